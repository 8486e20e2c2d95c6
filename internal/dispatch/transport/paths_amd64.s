#include "go_asm.h"
#include "textflag.h"

#define F       DI
#define AHEAD   R8
#define BACK    R9
#define TARGETS R10
#define START   R11
#define D       R12
#define MW      X0
#define MOVED   X1
#define SIGN    X6
#define EPSILON X7

DATA constants<>+0(SB)/8, $1e-9                // epsilonMW
DATA constants<>+8(SB)/8, $0x8000000000000000 // sign masks that convert a balance to an amount, by direction
DATA constants<>+16(SB)/8, $0
GLOBL constants<>(SB), RODATA|NOPTR, $24

// FIRST sets AX to the first hop out of the area BX into the set CX. It clobbers CX, DX and SI.
#define FIRST(next, chosen) \
	MOVL   BX, SI;                             \
	SHLL   $6, SI;                             \
	LEAQ   bitsetEvaluator_hopTo(F)(SI*4), SI; \
	TZCNTQ CX, AX;                             \
	MOVL   (SI)(AX*4), AX;                     \
	CMPB   bitsetEvaluator_ascending(F), $0;   \
	JNE    chosen;                             \
next:                                          \
	BLSRQ  CX, CX;                             \
	JEQ    chosen;                             \
	TZCNTQ CX, DX;                             \
	CMPL   AX, (SI)(DX*4);                     \
	CMOVLHI (SI)(DX*4), AX;                    \
	JMP    next;                               \
chosen:

// ARC sets DX to the arc of the hop AX, and AX to its area.
#define ARC \
	MOVL    AX, DX; \
	SHRL    $8, DX; \
	XORL    D, DX;  \
	MOVBLZX AX, AX

// ADD_FLOW adds MOVED to the arc DX from the area BX to the area AX, and updates their links. It clobbers CX, DX and SI.
#define ADD_FLOW \
	VMOVSD bitsetEvaluator_residuals(F)(DX*8), X2;        \
	VSUBSD MOVED, X2, X2;                                 \
	VMOVSD X2, bitsetEvaluator_residuals(F)(DX*8);        \
	XORL   $1, DX;                                        \
	VADDSD bitsetEvaluator_residuals(F)(DX*8), MOVED, X3; \
	VMOVSD X3, bitsetEvaluator_residuals(F)(DX*8);        \
	VCMPSD $2, EPSILON, X2, X2;                           \
	VMOVQ  X2, DX;                                        \
	XORL   CX, CX;                                        \
	BTSQ   BX, CX;                                        \
	XORL   SI, SI;                                        \
	BTSQ   AX, SI;                                        \
	ORQ    CX, (AHEAD)(AX*8);                             \
	ORQ    SI, (BACK)(BX*8);                              \
	ANDQ   DX, CX;                                        \
	ANDQ   DX, SI;                                        \
	XORQ   SI, (AHEAD)(BX*8);                             \
	XORQ   CX, (BACK)(AX*8)

// NEIGHBOURS sets AX to the areas that links join to the set CX, four at a time. Once CX is empty it reads the sentinel at index 64.
#define ONE(links) \
	TZCNTQ CX, DX;            \
	ORQ    (links)(DX*8), AX; \
	BLSRQ  CX, CX

#define NEIGHBOURS(links, four) \
	XORL AX, AX; \
four:            \
	ONE(links);  \
	ONE(links);  \
	ONE(links);  \
	ONE(links);  \
	JNE four

// func routePower(f *bitsetEvaluator, area uint8, mw float64, d direction, within areaSet) (remainingMW float64, reached areaSet)
TEXT ·routePower(SB), NOSPLIT, $0-56
	CMPB    ·hasBMI(SB), $0
	JNE     begin
	JMP     ·routePowerInGo(SB)

begin:
	MOVQ    f+0(FP), F
	MOVBLZX area+8(FP), START
	VMOVSD  mw+16(FP), MW
	MOVL    d+24(FP), D
	LEAQ    constants<>(SB), AX
	VMOVSD  (AX), EPSILON
	VMOVSD  8(AX)(D*8), SIGN
	IMUL3L  $(8*(const_maxBitsetAreas+1)), D, AX
	LEAQ    bitsetEvaluator_links(F)(AX*1), AHEAD
	LEAQ    (bitsetEvaluator_links+8*(const_maxBitsetAreas+1))(F), BACK
	SUBQ    AX, BACK
	MOVQ    bitsetEvaluator_targets(F)(D*8), TARGETS
	ANDQ    within+32(FP), TARGETS
	VUCOMISD EPSILON, MW
	JLS     done
	BTQ     START, TARGETS
	JCC     searchAdjacent
	MOVL    START, AX
	VMOVSD  bitsetEvaluator_balances(F)(AX*8), X4
	VXORPD  SIGN, X4, MOVED
	VMINSD  MW, MOVED, MOVED

	// MOVED is taken from the area AX, whose balance is in X4.
updateBalance:
	VXORPD   SIGN, MOVED, X2
	VSUBSD   X2, X4, X4
	VMOVSD   X4, bitsetEvaluator_balances(F)(AX*8)
	VSUBSD   MOVED, MW, MW
	VXORPD   SIGN, X4, X4
	XORL     CX, CX
	VUCOMISD EPSILON, X4
	SETLS    CX
	SHLXQ    AX, CX, CX
	XORQ     CX, TARGETS
	XORQ     CX, bitsetEvaluator_targets(F)(D*8)
	VUCOMISD EPSILON, MW
	JLS      done

searchAdjacent:
	MOVL START, BX
	MOVQ (AHEAD)(BX*8), CX
	ANDQ TARGETS, CX
	JEQ  searchDistant
	FIRST(nextNear, nearest)
	ARC
	VMOVSD bitsetEvaluator_balances(F)(AX*8), X4
	VXORPD SIGN, X4, MOVED
	VMINSD MW, MOVED, MOVED
	VMINSD bitsetEvaluator_residuals(F)(DX*8), MOVED, MOVED
	ADD_FLOW
	MOVB   $1, bitsetEvaluator_dirty(F)
	JMP    updateBalance

	// As in findShortestPath, with the unseen areas in R13 and the hops in R14.
searchDistant:
	MOVQ within+32(FP), R13
	BTRQ START, R13
	MOVQ (AHEAD)(START*8), CX
	XORL R14, R14
	ANDQ R13, CX

layer:
	JEQ   noPath
	XORQ  CX, R13
	MOVQ  CX, bitsetEvaluator_layers(F)(R14*8)
	INCL  R14
	NEIGHBOURS(AHEAD, onwards)
	MOVQ  AX, CX
	ANDQ  R13, CX
	TESTQ CX, TARGETS
	JNE   found
	TESTQ CX, CX
	JMP   layer

found:
	ANDQ TARGETS, CX
	MOVQ CX, bitsetEvaluator_layers(F)(R14*8)
	MOVL R14, R15

prune:
	NEIGHBOURS(BACK, backwards)
	MOVQ (bitsetEvaluator_layers-8)(F)(R15*8), CX
	ANDQ AX, CX
	MOVQ CX, (bitsetEvaluator_layers-8)(F)(R15*8)
	DECL R15
	JNE  prune
	VMOVAPD MW, MOVED

choose:
	MOVQ   (AHEAD)(BX*8), CX
	ANDQ   bitsetEvaluator_layers(F)(R15*8), CX
	FIRST(nextFar, onPath)
	MOVL   AX, bitsetEvaluator_path(F)(R15*4)
	ARC
	VMINSD bitsetEvaluator_residuals(F)(DX*8), MOVED, MOVED
	MOVL   AX, BX
	INCL   R15
	CMPL   R15, R14
	JLS    choose

	VMOVSD bitsetEvaluator_balances(F)(AX*8), X4
	VXORPD SIGN, X4, X2
	VMINSD X2, MOVED, MOVED
	MOVL   START, BX
	XORL   R15, R15

push:
	MOVL bitsetEvaluator_path(F)(R15*4), AX
	ARC
	ADD_FLOW
	MOVL AX, BX
	INCL R15
	CMPL R15, R14
	JLS  push
	MOVB $1, bitsetEvaluator_dirty(F)
	JMP  updateBalance

noPath:
	ANDNQ  within+32(FP), R13, R13
	VMOVSD MW, remainingMW+40(FP)
	MOVQ   R13, reached+48(FP)
	RET

done:
	MOVQ $0, remainingMW+40(FP)
	MOVQ $0, reached+48(FP)
	RET
