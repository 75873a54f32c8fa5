// Package kernel does the vector arithmetic of nearlike: elementary functions, the
// summaries of series, random variates, distances, selection and moments.
//
// Every function has a plain Go version, which is its specification. Assembly
// for AVX-512, AVX2 with FMA, or NEON is chosen at start-up where the processor has
// it; [Name] says which. The build tag purego leaves the assembly out, and the
// environment variable NEARLIKE_KERNEL, set to avx2 or go, selects a lower kernel.
//
// The destination comes first, and slices whose lengths do not match cause a
// panic. Nothing allocates, but for a [List] that grows. Errors are stated in units
// in the last place (ULP) of the exact result; kernels may differ from one another
// within those bounds, but AVX-512 gives the same bits as AVX2.
//
// Single precision, which has six or seven digits, is about twice as fast with AVX2 or AVX-512,
// and no faster elsewhere. The functions whose names end in 32 work in it, and those on a [Float] in either.
//
// A simulator needs only the functions. The types are the building blocks of
// packages rng, stable and index.
package kernel
