#include "go_asm.h"
#include "textflag.h"

// OFFER sets Y1 to the offers of the bounds in Y0.
#define OFFER \
	VMAXPD Y10, Y0, Y1; \
	VMINPD quad_discharge(SI), Y1, Y1

// updateQuadsAVX2 is updateQuadsScalar, a quad at a time.
//
// func updateQuadsAVX2(quads *quad, depths []int, offersMW, requestsMW *float64, discharging, charging, slackMW float64) (requestedMW float64)
TEXT ·updateQuadsAVX2(SB), NOSPLIT, $0-80
	MOVQ         quads+0(FP), SI
	MOVQ         depths_base+8(FP), BX
	MOVQ         depths_len+16(FP), DX
	MOVQ         offersMW+32(FP), R8
	MOVQ         requestsMW+40(FP), R9
	VBROADCASTSD discharging+48(FP), Y7
	VBROADCASTSD charging+56(FP), Y8
	VBROADCASTSD slackMW+64(FP), Y9
	VXORPD       Y10, Y10, Y10
	VXORPD       Y6, Y6, Y6

group:
	VXORPD Y4, Y4, Y4
	VXORPD Y5, Y5, Y5
	MOVQ   (BX), CX
	TESTQ  CX, CX
	JEQ    totals

quad:
	VMOVUPD quad_lower(SI), Y0
	OFFER
	VMULPD  Y7, Y1, Y1
	VMULPD  quad_gain(SI), Y8, Y2
	VSUBPD  Y1, Y0, Y0
	VADDPD  Y2, Y0, Y0
	VMINPD  quad_capacity(SI), Y0, Y0
	VMOVUPD Y0, quad_lower(SI)
	OFFER
	VSUBPD  Y9, Y1, Y1
	VMAXPD  Y10, Y1, Y1
	VADDPD  Y1, Y4, Y4
	VCMPPD  $1, quad_capacity(SI), Y0, Y2
	VANDPD  quad_request(SI), Y2, Y2
	VADDPD  Y2, Y5, Y5
	ADDQ    $quad__size, SI
	DECQ    CX
	JNE     quad

totals:
	VMOVUPD Y4, (R8)
	VMOVUPD Y5, (R9)
	VADDPD  Y5, Y6, Y6
	ADDQ    $32, R8
	ADDQ    $32, R9
	ADDQ    $8, BX
	DECQ    DX
	JNE     group

	VEXTRACTF128 $1, Y6, X0
	VADDPD       X0, X6, X0
	VHADDPD      X0, X0, X0
	VMOVSD       X0, requestedMW+72(FP)
	VZEROUPPER
	RET
