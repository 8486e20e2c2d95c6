#include "go_asm.h"
#include "textflag.h"

// advanceAVX2 stops without modifying a sequence if its sojourn ends outside the search window or the year, if the
// quantized totals are ambiguous, if Steps is at capacity, or if tryFastExp fails.
//
// func advanceAVX2(sequences **Transitions, count int, layers *[layerCount]layer) int
TEXT ·advanceAVX2(SB), NOSPLIT, $0-32
	MOVQ  sequences+0(FP), SI
	MOVQ  layers+16(FP), R13
	MOVQ  $const_wyStep, R14
	MOVQ  $const_wyMask, R15
	XORL  BX, BX
	VPXOR X7, X7, X7

next:
	MOVQ (SI)(BX*8), DI
	MOVQ Transitions_hazards(DI), R8
	MOVQ Hazards_quantized(R8), R9
	MOVQ Transitions_state(DI), R10
	LEAQ (R9)(R10*4), R12 // quantized totals of the current state

	// Count the totals in the window that are certainly below the target. The first must be, and the last must not.
	MOVQ         Transitions_windowStart(DI), CX
	MOVQ         Transitions_target(DI), DX
	LEAL         -1(DX), AX
	VMOVD        AX, X0
	VPBROADCASTD X0, Y0
	VPCMPGTD     (R12)(CX*8), Y0, Y0
	VMOVMSKPS    Y0, AX
	ANDL         $0x55, AX
	JEQ          stop
	POPCNTL      AX, AX
	ADDQ         AX, CX
	MOVQ         Transitions_step(DI), AX
	INCQ         AX
	CMPQ         CX, AX
	CMOVQLT      AX, CX // end step
	ADDL         $const_maxQuantizationError, DX
	CMPL         (R12)(CX*8), DX
	JLT          stop
	CMPQ         CX, Hazards_totals+8(R8)
	JGE          stop
	MOVQ         Transitions_Steps+8(DI), R11
	CMPQ         R11, Transitions_Steps+16(DI)
	JEQ          stop

	// Stream.Next and tryFastExp
	MOVQ       Transitions_stream(DI), R12
	ADDQ       R14, R12
	MOVQ       R12, AX
	XORQ       R15, AX
	MULQ       R12
	XORQ       DX, AX
	MOVBLZX    AX, DX
	ADDL       DX, DX
	SHRQ       $11, AX
	VCVTSI2SDQ AX, X7, X0
	VMULSD     layer_scale(R13)(DX*8), X0, X0
	VUCOMISD   layer_inner(R13)(DX*8), X0
	JCC        stop

	MOVQ   Transitions_Steps(DI), AX
	MOVL   CX, (AX)(R11*4)
	INCQ   R11
	XORL   $1, R10
	MOVQ   R11, Transitions_Steps+8(DI)
	MOVQ   R12, Transitions_stream(DI)
	MOVQ   R10, Transitions_state(DI)
	MOVQ   CX, Transitions_step(DI)
	VMOVSD X0, Transitions_draw(DI)

	// Estimate the end of the new sojourn, and prefetch its search window.
	VMULSD      Hazards_scales(R8)(R10*8), X0, X0
	VCVTTSD2SIQ X0, AX
	LEAQ        (R10)(CX*2), CX
	MOVL        (R9)(CX*4), CX
	ADDQ        CX, AX
	CMPQ        AX, Hazards_maxQuantized(R8)
	CMOVQGT     Hazards_maxQuantized(R8), AX
	MOVQ        AX, Transitions_target(DI)
	MOVWLZX     AX, CX
	SHRL        $const_guideShift, AX
	MOVQ        Hazards_guides(R8), DX
	LEAQ        (R10)(AX*2), AX
	MOVL        (DX)(AX*4), R11
	MOVL        8(DX)(AX*4), AX
	SUBL        R11, AX
	IMULQ       CX, AX
	SHRQ        $const_guideShift, AX
	ADDQ        R11, AX
	XORL        DX, DX
	SUBQ        $(const_searchWindow/2), AX
	CMOVQLT     DX, AX
	MOVQ        AX, Transitions_windowStart(DI)
	PREFETCHT0  (R9)(AX*8)
	PREFETCHT0  (8*const_searchWindow-1)(R9)(AX*8)

	INCQ BX
	CMPQ BX, count+8(FP)
	JLT  next

stop:
	MOVQ BX, ret+24(FP)
	VZEROUPPER
	RET

// func prefetchHazards(sequences []*Transitions)
TEXT ·prefetchHazards(SB), NOSPLIT, $0-24
	MOVQ sequences_base+0(FP), SI
	MOVQ sequences_len+8(FP), BX

next:
	DECQ       BX
	JLT        done
	MOVQ       (SI)(BX*8), DI
	MOVQ       Transitions_hazards(DI), R8
	MOVQ       Hazards_quantized(R8), R9
	MOVQ       Transitions_windowStart(DI), AX
	PREFETCHT0 (R9)(AX*8)
	PREFETCHT0 (8*const_searchWindow-1)(R9)(AX*8)
	MOVQ       Hazards_guides(R8), R9
	MOVQ       Hazards_guides+8(R8), CX
	MOVL       BX, AX
	ANDL       $0x38, AX

guide:
	PREFETCHT0 (R9)(AX*8)
	ADDQ       $64, AX
	CMPQ       AX, CX
	JLT        guide
	JMP        next

done:
	RET
