	.text
/* Calls gpx_enter_call with the row in x16 and the saved arguments, and jumps to its result. */
	.globl gpx_bind_and_jump
	.hidden gpx_bind_and_jump
	.type gpx_bind_and_jump, %function
gpx_bind_and_jump:
	.cfi_startproc
	stp x29, x30, [sp, #-80]!
	.cfi_adjust_cfa_offset 80
	.cfi_rel_offset x29, 0
	.cfi_rel_offset x30, 8
	mov x29, sp
	stp x0, x1, [sp, #16]
	stp x2, x3, [sp, #32]
	stp x4, x5, [sp, #48]
	stp x6, x7, [sp, #64]
	mov x0, x16
	add x1, sp, #16
	bl gpx_enter_call
	mov x16, x0
	ldp x0, x1, [sp, #16]
	ldp x2, x3, [sp, #32]
	ldp x4, x5, [sp, #48]
	ldp x6, x7, [sp, #64]
	ldp x29, x30, [sp], #80
	.cfi_adjust_cfa_offset -80
	.cfi_restore x29, x30
	br x16
	.cfi_endproc
	.size gpx_bind_and_jump, . - gpx_bind_and_jump

	.section .note.GNU-stack, "", %progbits
