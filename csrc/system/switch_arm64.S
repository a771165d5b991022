/* The stack switch on arm64. A stopped stack holds, from its pointer up: x29, x30, x19 to x28,
 * d8 to d15, FPCR and FPSR. */
	.text

/* char *gpx_swap_thread_pointer(char *pointer) */
	.globl gpx_swap_thread_pointer
	.hidden gpx_swap_thread_pointer
	.type gpx_swap_thread_pointer, %function
gpx_swap_thread_pointer:
	.cfi_startproc
	mrs x1, tpidr_el0
	msr tpidr_el0, x0
	mov x0, x1
	ret
	.cfi_endproc
	.size gpx_swap_thread_pointer, . - gpx_swap_thread_pointer

/* void gpx_switch(void **save, void *stack_pointer, char *thread_pointer) */
	.globl gpx_switch
	.hidden gpx_switch
	.type gpx_switch, %function
	.p2align 4
	.globl gpx_switch_to_task
	.hidden gpx_switch_to_task
gpx_switch:
gpx_switch_to_task:
	.cfi_startproc
	stp x29, x30, [sp, #-176]!
	.cfi_adjust_cfa_offset 176
	.cfi_rel_offset x29, 0
	.cfi_rel_offset x30, 8
	stp x19, x20, [sp, #16]
	stp x21, x22, [sp, #32]
	stp x23, x24, [sp, #48]
	stp x25, x26, [sp, #64]
	stp x27, x28, [sp, #80]
	.cfi_rel_offset x19, 16
	.cfi_rel_offset x20, 24
	.cfi_rel_offset x21, 32
	.cfi_rel_offset x22, 40
	.cfi_rel_offset x23, 48
	.cfi_rel_offset x24, 56
	.cfi_rel_offset x25, 64
	.cfi_rel_offset x26, 72
	.cfi_rel_offset x27, 80
	.cfi_rel_offset x28, 88
	stp d8, d9, [sp, #96]
	stp d10, d11, [sp, #112]
	stp d12, d13, [sp, #128]
	stp d14, d15, [sp, #144]
	mrs x9, fpcr
	mrs x10, fpsr
	stp x9, x10, [sp, #160]
	mov x3, sp
	str x3, [x0]
	msr tpidr_el0, x2

	mov sp, x1
	/* Writing these is slow, and they seldom differ. */
	ldp x11, x12, [sp, #160]
	cmp x9, x11
	b.eq 1f
	msr fpcr, x11
1:	cmp x10, x12
	b.eq 2f
	msr fpsr, x12
2:	ldp x19, x20, [sp, #16]
	ldp x21, x22, [sp, #32]
	ldp x23, x24, [sp, #48]
	ldp x25, x26, [sp, #64]
	ldp x27, x28, [sp, #80]
	ldp d8, d9, [sp, #96]
	ldp d10, d11, [sp, #112]
	ldp d12, d13, [sp, #128]
	ldp d14, d15, [sp, #144]
	ldp x29, x30, [sp], #176
	.cfi_adjust_cfa_offset -176
	.cfi_restore x19, x20, x21, x22, x23, x24, x25, x26, x27, x28, x29, x30
	ret
	.cfi_endproc
	.size gpx_switch, . - gpx_switch

/* void *gpx_make_frame(void *top, void (*function)(gpx_thread *), gpx_thread *argument)
 * The new stack inherits the caller's floating-point settings. */
	.globl gpx_make_frame
	.hidden gpx_make_frame
	.type gpx_make_frame, %function
gpx_make_frame:
	.cfi_startproc
	and x0, x0, #-16
	sub x0, x0, #192
	adr x9, .Lfirst_call
	stp xzr, x9, [x0]
	stp x1, x2, [x0, #16]
	mrs x9, fpcr
	mrs x10, fpsr
	stp x9, x10, [x0, #160]
	ret
	.cfi_endproc
	.size gpx_make_frame, . - gpx_make_frame

	.type gpx_stack_base, %function
gpx_stack_base:
	.cfi_startproc
	.cfi_undefined x30 /* backtraces end here */
	nop                /* unwinders look before a return address */
.Lfirst_call:
	mov x0, x20
	blr x19
	brk #0
	.cfi_endproc
	.size gpx_stack_base, . - gpx_stack_base

/* void gpx_reset_floating_point(void): Go's code needs every exception masked. */
	.globl gpx_reset_floating_point
	.hidden gpx_reset_floating_point
	.type gpx_reset_floating_point, %function
gpx_reset_floating_point:
	.cfi_startproc
	msr fpcr, xzr
	msr fpsr, xzr
	ret
	.cfi_endproc
	.size gpx_reset_floating_point, . - gpx_reset_floating_point

	.section .note.GNU-stack, "", %progbits
