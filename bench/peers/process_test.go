package peers

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
)

// compile builds a driver in testdata and returns the program's path. It skips
// the benchmark if the compiler or a header is missing.
func compile(b *testing.B, compiler, source string, flags ...string) string {
	b.Helper()
	program := filepath.Join(b.TempDir(), "peer")
	args := append([]string{"-o", program, filepath.Join("testdata", source)}, flags...)
	cmd := exec.Command(compiler, args...)
	cmd.Env = append(cmd.Environ(), "LC_ALL=C")
	if out, err := cmd.CombinedOutput(); err != nil {
		stop := b.Fatalf
		if errors.Is(err, exec.ErrNotFound) || bytes.Contains(out, []byte("No such file")) || bytes.Contains(out, []byte("not found")) {
			stop = b.Skipf
		}
		stop("cannot build %s with %s: %v\n%s", source, compiler, err, out)
	}
	return program
}

// python returns an interpreter that has the module, or skips the benchmark.
func python(b *testing.B, module string) string {
	for _, interpreter := range []string{"python3", "/usr/bin/python3"} {
		if exec.Command(interpreter, "-c", "import "+module).Run() == nil {
			return interpreter
		}
	}
	b.Skipf("needs Debian's python3-%s, or the like", module)
	return ""
}

// writeValues returns the path of a file of the values, in native float64.
func writeValues(b *testing.B, values []float64) string {
	path := filepath.Join(b.TempDir(), "values")
	data, err := binary.Append(nil, binary.NativeEndian, values)
	err = errors.Join(err, os.WriteFile(path, data, 0o600))
	if err != nil {
		b.Fatal(err)
	}
	return path
}

// start runs a peer until the benchmark ends. It returns a function that sends the peer a line, and reads one back.
func start(b *testing.B, program string, args ...string) (ask func(request string) (reply string)) {
	must := func(err error) {
		if err != nil {
			b.Fatalf("%s: %v", program, err)
		}
	}
	cmd := exec.Command(program, args...)
	cmd.Stderr = os.Stderr
	requests, err := cmd.StdinPipe()
	must(err)
	stdout, err := cmd.StdoutPipe()
	must(err)
	must(cmd.Start())
	b.Cleanup(func() {
		must(requests.Close())
		must(cmd.Wait())
	})
	replies := bufio.NewReader(stdout)
	return func(request string) string {
		_, err := fmt.Fprintln(requests, request)
		must(err)
		reply, err := replies.ReadString('\n')
		must(err)
		return strings.TrimSpace(reply)
	}
}

// timeFills times a peer that, for each line COUNT, makes that many fills and replies
// with a number that describes the last. It returns that number.
func timeFills(b *testing.B, program string, args ...string) float64 {
	ask := start(b, program, args...)
	ask("1")
	b.ResetTimer()
	reply := ask(strconv.Itoa(b.N))
	b.StopTimer()
	result, err := strconv.ParseFloat(reply, 64)
	if err != nil {
		b.Fatal(err)
	}
	return result
}
