package kernel

import "os"

// useAsm chooses between the assembly and plain Go. A boolean and a direct
// call, unlike a function variable, let callers keep buffers on their stacks.
var useAsm = asmSupported && os.Getenv("NEARLIKE_KERNEL") != "go"

// useAVX512 is read by the assembly itself, where each function has two bodies.
var useAVX512 = useAsm && avx512Pays && os.Getenv("NEARLIKE_KERNEL") != "avx2"

// Name returns the kernel in use: "avx512", "avx2", "neon" or "go".
func Name() string {
	switch {
	case useAVX512:
		return "avx512"
	case useAsm:
		return asmName
	}
	return "go"
}
