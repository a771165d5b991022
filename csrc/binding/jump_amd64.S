	.text
/* Calls gpx_enter_call with the row in r11 and the saved arguments, and jumps to its result. */
	.globl gpx_bind_and_jump
	.hidden gpx_bind_and_jump
	.type gpx_bind_and_jump, @function
gpx_bind_and_jump:
	.cfi_startproc
	.irp register, rax, r9, r8, rcx, rdx, rsi, rdi
	push %\register
	.cfi_adjust_cfa_offset 8
	.endr
	mov %r11, %rdi
	mov %rsp, %rsi
	call gpx_enter_call
	mov %rax, %r11
	.irp register, rdi, rsi, rdx, rcx, r8, r9, rax
	pop %\register
	.cfi_adjust_cfa_offset -8
	.endr
	jmp *%r11
	.cfi_endproc
	.size gpx_bind_and_jump, . - gpx_bind_and_jump

	.section .note.GNU-stack, "", @progbits
