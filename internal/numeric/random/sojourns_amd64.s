#include "go_asm.h"
#include "textflag.h"

// XORSHIFT computes Y0 ^= Y0 >> bits.
#define XORSHIFT(bits) \
	VPSRLD $bits, Y0, Y1; \
	VPXOR  Y1, Y0, Y0

// REDUCE turns the words at an address into k·ln 2 and s. It clobbers z.
#define REDUCE(at, k, s, z) \
	VMOVDQU   (at), z;                    \
	VPSRLD    $1, z, z;                   \
	VPOR      Y15, z, z;                  \ // u
	VPSRLD    $1, z, k;                   \ // Clearing the second bit keeps u as a float from rounding up,
	VPANDN    z, k, k;                    \
	VCVTDQ2PS k, k;                       \
	VPSRLD    $23, k, k;                  \
	VPSUBD    k, Y14, k;                  \ // so that its exponent gives k.
	VPSLLVD   k, z, z;                    \
	VPSUBD    z, Y13, z;                  \
	VCVTDQ2PS z, z;                       \ // y
	VSUBPS    z, Y12, s;                  \
	VDIVPS    s, z, s;                    \
	VCVTDQ2PS k, k;                       \
	VMULPS    vectorConstants_ln2(R8), k, k

// HORNER computes series = (series + c)·x for three rows.
#define HORNER(c, x0, x1, x2) \
	VADDPS c(R8), Y3, Y3;   \
	VADDPS c(R8), Y7, Y7;   \
	VADDPS c(R8), Y11, Y11; \
	VMULPS x0, Y3, Y3;      \
	VMULPS x1, Y7, Y7;      \
	VMULPS x2, Y11, Y11

// drawEndsAVX2 is drawEndsScalar, a row at a time. It makes three passes over
// ends, because the processor overlaps short loops better than one long one.
//
// func drawEndsAVX2(ends *int32, count int, sequences *Sojourns, sequenceCount int, constants *vectorConstants)
TEXT ·drawEndsAVX2(SB), NOSPLIT, $0-40
	MOVQ    constants+32(FP), R8
	VMOVDQU vectorConstants_one(R8), Y15

	// The first pass writes the output of hashCounter.
	MOVQ ends+0(FP), DI
	MOVQ sequences+16(FP), SI
	MOVQ sequenceCount+24(FP), BX

seed:
	VPBROADCASTD Sojourns_Seed(SI), Y8
	VPBROADCASTD Sojourns_Seed+4(SI), Y9
	VPADDD       vectorConstants_strides(R8), Y8, Y8
	MOVL         Sojourns_Rows(SI), CX

hash:
	VMOVDQA Y8, Y0
	VPADDD  vectorConstants_rowStride(R8), Y8, Y8
	XORSHIFT(17)
	VPMULLD vectorConstants_mix1(R8), Y0, Y0
	XORSHIFT(11)
	VPXOR   Y9, Y0, Y0
	VPMULLD vectorConstants_mix2(R8), Y0, Y0
	XORSHIFT(15)
	VPMULLD vectorConstants_mix3(R8), Y0, Y0
	XORSHIFT(14)
	VMOVDQU Y0, (DI)
	ADDQ    $32, DI
	DECL    CX
	JNZ     hash
	ADDQ    $Sojourns__size, SI
	DECQ    BX
	JNZ     seed

	// The second pass applies exponential32 to three rows at a time. If fewer remain, the last row is repeated.
	MOVQ    ends+0(FP), DI
	MOVQ    count+8(FP), CX
	LEAQ    -32(DI)(CX*4), CX
	VMOVDQU vectorConstants_topExponent(R8), Y14
	VMOVDQU vectorConstants_topBit(R8), Y13
	VMOVUPS vectorConstants_twoTo32(R8), Y12

exponential:
	LEAQ    32(DI), AX
	LEAQ    64(DI), DX
	CMPQ    AX, CX
	CMOVQHI CX, AX
	CMPQ    DX, CX
	CMOVQHI CX, DX
	REDUCE(DI, Y0, Y1, Y2)
	REDUCE(AX, Y4, Y5, Y6)
	REDUCE(DX, Y8, Y9, Y10)
	VMULPS  Y1, Y1, Y2 // z
	VMULPS  Y5, Y5, Y6
	VMULPS  Y9, Y9, Y10
	VMULPS  vectorConstants_c4(R8), Y2, Y3
	VMULPS  vectorConstants_c4(R8), Y6, Y7
	VMULPS  vectorConstants_c4(R8), Y10, Y11
	HORNER(vectorConstants_c3, Y2, Y6, Y10)
	HORNER(vectorConstants_c2, Y2, Y6, Y10)
	HORNER(vectorConstants_c1, Y2, Y6, Y10)
	HORNER(vectorConstants_two, Y1, Y5, Y9)
	VADDPS  Y3, Y0, Y0
	VADDPS  Y7, Y4, Y4
	VADDPS  Y11, Y8, Y8
	VMOVUPS Y0, (DI)
	VMOVUPS Y4, (AX)
	VMOVUPS Y8, (DX)
	ADDQ    $96, DI
	CMPQ    DI, CX
	JLS     exponential

	// The third pass scales the variates and computes their prefix sums.
	MOVQ    ends+0(FP), DI
	MOVQ    sequences+16(FP), SI
	MOVQ    sequenceCount+24(FP), BX
	VMOVDQU vectorConstants_seven(R8), Y14

start:
	VPBROADCASTQ Sojourns_Scales(SI), Y8
	VPBROADCASTD Sojourns_Start(SI), Y9
	MOVL         Sojourns_Rows(SI), CX

total:
	VMULPS     (DI), Y8, Y0
	VCVTTPS2DQ Y0, Y0
	VPADDD     Y15, Y0, Y0
	VPSLLDQ    $4, Y0, Y1
	VPADDD     Y1, Y0, Y0
	VPSLLDQ    $8, Y0, Y1
	VPADDD     Y1, Y0, Y0        // prefix sums of each half
	VPSHUFD    $0xff, Y0, Y1
	VPERM2I128 $0x08, Y1, Y1, Y1
	VPADDD     Y1, Y0, Y0        // and of the row
	VPERMD     Y0, Y14, Y1
	VPADDD     Y9, Y0, Y0
	VPADDD     Y1, Y9, Y9
	VMOVDQU    Y0, (DI)
	ADDQ       $32, DI
	DECL       CX
	JNZ        total
	ADDQ       $Sojourns__size, SI
	DECQ       BX
	JNZ        start

	VZEROUPPER
	RET
