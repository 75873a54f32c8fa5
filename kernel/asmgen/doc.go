// Package asmgen holds the programs that write package kernel's assembly. It is
// a module of its own, so that users of the library never depend on it.
//
// Each family of kernels has a command in its own folder, which a go:generate
// line in package kernel runs: "go generate ./kernel" rewrites every .s file.
// The commands emit AVX2 and AVX-512 with package x86, which is built on avo, and NEON
// with package neon. Or they describe a loop once in package vector, which emits all three.
package asmgen
