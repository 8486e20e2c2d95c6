#include "go_asm.h"
#include "textflag.h"

// WRITE appends transition, at the next step, to its bucket, and adds the loss to LossChange[side] of its block.
#define WRITE(transition, side, full, written) \
	CMPQ  SI, DI;                     \
	JEQ   done;                       \
	MOVL  (SI), AX;                   \
	CMPL  AX, R11;                    \
	JCC   done;                       \
	ADDQ  $4, SI;                     \
	MOVL  AX, BX;                     \
	SHRL  $const_BlockBits, BX;       \
	ANDL  $(const_BlockSteps-1), AX;  \
	ORQ   transition, AX;             \
	MOVL  bucket_next(R9)(BX*8), CX;  \
	CMPL  CX, bucket_end(R9)(BX*8);   \
	JCC   full;                       \
	MOVQ  AX, (R10)(CX*8);            \
	INCL  CX;                         \
	MOVL  CX, bucket_next(R9)(BX*8);  \
written:                              \
	ADDL  BX, BX;                     \
	MOVSD (8*side)(R8)(BX*8), X1;     \
	ADDSD X0, X1;                     \
	MOVSD X1, (8*side)(R8)(BX*8)

// writeTransitions is writeAlternatingGeneric in half the instructions.
//
// func writeTransitions(t *transitionWriter, steps []int32)
TEXT ·writeTransitions(SB), NOSPLIT, $0-32
	MOVQ  t+0(FP), AX
	MOVQ  steps_base+8(FP), SI
	MOVQ  steps_len+16(FP), DI
	LEAQ  (SI)(DI*4), DI
	MOVQ  transitionWriter_blocks(AX), R8
	MOVQ  transitionWriter_destination(AX), DX
	MOVQ  transitionBuckets_buckets(DX), R9
	MOVQ  transitionBuckets_transitions(DX), R10
	MOVQ  transitionWriter_history(AX), R11
	MOVQ  History_Steps(R11), R11
	MOVQ  transitionWriter_failAndRepair(AX), R12
	MOVQ  transitionWriter_failAndRepair+8(AX), R13
	MOVQ  transitionWriter_lossMW(AX), AX
	MOVSD 8(AX), X0

pair:
	WRITE(R12, const_Rise, dropFailure, failed)
	WRITE(R13, const_Fall, dropRepair, repaired)
	JMP pair

dropFailure:
	INCQ transitionBuckets_dropped(DX)
	JMP  failed

dropRepair:
	INCQ transitionBuckets_dropped(DX)
	JMP  repaired

done:
	RET
