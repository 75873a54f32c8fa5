package vector

import "github.com/nearlike/nearlike/kernel/asmgen/neon"

// emitSingleNEON writes an instruction on float32 lanes. It reports false for one that
// treats lanes of every size alike, and so is left to emitNEON.
func emitSingleNEON(f *neon.File, in instruction) bool {
	a, dst := in.args[0].index, in.dst.index
	switch in.op {
	case opSqrt:
		f.Vector(neon.FSQRT.Single(), dst, a)
	case opToFloat:
		f.Vector(neon.SCVTF4S, dst, a)
	case opShiftLeft:
		f.Op("VSHL $%d, V%d.S4, V%d.S4", in.count, a, dst)
	case opShiftRight:
		f.Op("VUSHR $%d, V%d.S4, V%d.S4", in.count, a, dst)
	case opAddInt, opSubInt:
		f.Op("%s V%d.S4, V%d.S4, V%d.S4", neonInteger[in.op].mnemonic, in.args[1].index, a, dst)
	default:
		double, isFloat := neonFloat[in.op]
		if !isFloat {
			return false
		}
		f.Vector(double.Single(), dst, a, in.args[1].index)
	}
	return true
}
