#include "textflag.h"

// func countHigher(levels *[maxRankSortLen]float64, higher *[maxRankSortLen]int64, n int)
TEXT ·countHigher(SB), NOSPLIT, $0-24
	MOVQ levels+0(FP), SI
	MOVQ higher+8(FP), DI
	MOVQ n+16(FP), DX
	XORL BX, BX

	// Compare eight levels at a time with every level. A true comparison yields −1.
block:
	VMOVUPD (SI)(BX*8), Y0
	VMOVUPD 32(SI)(BX*8), Y1
	VPXOR   Y2, Y2, Y2
	VPXOR   Y3, Y3, Y3
	MOVQ    DX, CX

compare:
	VBROADCASTSD -8(SI)(CX*8), Y4
	VCMPPD       $1, Y4, Y0, Y5
	VCMPPD       $1, Y4, Y1, Y6
	VPSUBQ       Y5, Y2, Y2
	VPSUBQ       Y6, Y3, Y3
	DECQ         CX
	JNE          compare

	VMOVDQU Y2, (DI)(BX*8)
	VMOVDQU Y3, 32(DI)(BX*8)
	ADDQ    $8, BX
	CMPQ    BX, DX
	JLT     block
	VZEROUPPER
	RET
