// Package x86 writes amd64 assembly files in which each function has two bodies,
// for AVX2 and for AVX-512, and picks one by its package's variable useAVX512.
package x86

import (
	"os"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/pass"
	"github.com/mmcloughlin/avo/printer"
	"github.com/mmcloughlin/avo/reg"
)

// A Width is the number of float64 values in a vector register.
type Width int

const (
	AVX2   Width = 4
	AVX512 Width = 8
)

// Bytes is the size of a register.
func (w Width) Bytes() int { return 8 * int(w) }

// A File is an assembly file under construction.
type File struct {
	*build.Context
	// Width is that of the body being written.
	Width Width
}

// NewFile returns an empty file.
func NewFile() *File {
	f := &File{Context: build.NewContext(), Width: AVX2}
	f.ConstraintExpr("!purego")
	return f
}

// Bodies calls body once for each width, and returns after each.
func (f *File) Bodies(body func()) {
	f.CMPB(operand.NewDataAddr(operand.Symbol{Name: "·useAVX512"}, 0), operand.U8(0))
	f.JNE(operand.LabelRef("avx512"))
	f.Body(AVX2, body)
	f.Context.Label("avx512")
	f.Body(AVX512, body)
}

// Body writes a body for one width, and returns after it.
func (f *File) Body(w Width, body func()) {
	f.Width = w
	body()
	f.VZEROUPPER()
	f.RET()
}

// To refers to a label of the current body.
func (f *File) To(label string) operand.LabelRef {
	if f.Width == AVX512 {
		label += "512"
	}
	return operand.LabelRef(label)
}

// Label names the next instruction, within the current body.
func (f *File) Label(name string) { f.Context.Label(string(f.To(name))) }

// Countdown repeats body, and takes step from left, while left is at least step.
func (f *File) Countdown(label string, left reg.Register, step int, body func()) {
	f.CMPQ(left, operand.U32(step))
	f.JLT(f.To(label + "Done"))
	f.Label(label)
	body()
	f.SUBQ(operand.U32(step), left)
	f.CMPQ(left, operand.U32(step))
	f.JGE(f.To(label))
	f.Label(label + "Done")
}

// Vector returns a new register of the current width.
func (f *File) Vector() reg.VecVirtual {
	if f.Width == AVX512 {
		return f.ZMM()
	}
	return f.YMM()
}

// Zero returns a new register that holds 0.
func (f *File) Zero() reg.VecVirtual {
	v := f.Vector()
	f.VXORPD(v, v, v)
	return v
}

// Broadcast returns a new register with the float64 at m in every lane.
func (f *File) Broadcast(m operand.Mem) reg.VecVirtual {
	v := f.Vector()
	f.VBROADCASTSD(m, v)
	return v
}

// Argument is the address of a scalar parameter.
func (f *File) Argument(name string) operand.Mem {
	param, err := f.Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	return param.Addr
}

// Slice loads the address of a slice parameter.
func (f *File) Slice(name string) reg.Register { return f.Load(f.Param(name).Base(), f.GP64()) }

// Len loads the length of a slice parameter.
func (f *File) Len(name string) reg.Register { return f.Load(f.Param(name).Len(), f.GP64()) }

// Save assigns registers, and writes the file.
func (f *File) Save(path string) error {
	file, err := f.Result()
	if err != nil {
		return err
	}
	if err := pass.Compile.Execute(file); err != nil {
		return err
	}
	text, err := printer.NewGoAsm(printer.Config{Name: "kernel/asmgen"}).Print(file)
	if err != nil {
		return err
	}
	return os.WriteFile(path, text, 0o644)
}
