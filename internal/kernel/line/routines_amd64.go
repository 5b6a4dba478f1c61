//go:build !purego

package line

func tunedRoutines() (supported []routine) {
	const (
		fmaAndXSave      = 1<<12 | 1<<27 // of leaf 1
		extended         = 7             // the leaf of these two
		avx2, avx512     = 1 << 5, 1 << 16
		halves, wholeZMM = 0x06, 0xe6 // the registers that the system must save
	)
	leaves, _, _ := cpuid(0)
	if _, _, basic := cpuid(1); leaves < extended || basic&fmaAndXSave != fmaAndXSave {
		return nil
	}
	_, features, _ := cpuid(extended)
	if features&avx512 != 0 && savedRegisters()&wholeZMM == wholeZMM {
		supported = append(supported, routine{8, correlateAVX512})
	}
	if features&avx2 != 0 && savedRegisters()&halves == halves {
		supported = append(supported, routine{4, correlateAVX2})
	}
	return supported
}
