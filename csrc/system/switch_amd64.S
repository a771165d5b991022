/* The stack switch on x86-64. A stopped stack holds, from its pointer up: MXCSR and the x87 control
 * and status words in 8 bytes, r15, r14, r13, r12, rbx, rbp, and the return address. */
	.text

/* Clobbers rax, rcx, rdi, rsi and r11 if the kernel has to do it. */
.macro set_thread_pointer to
	cmpb $0, gpx_can_write_thread_pointer(%rip)
	jne 5f
	mov $158, %eax /* arch_prctl */
	mov $0x1002, %edi /* ARCH_SET_FS */
	mov \to, %rsi
	syscall
	jmp 6f
5:	wrfsbase \to
6:
.endm

/* char *gpx_swap_thread_pointer(char *pointer) */
	.globl gpx_swap_thread_pointer
	.hidden gpx_swap_thread_pointer
	.type gpx_swap_thread_pointer, @function
gpx_swap_thread_pointer:
	.cfi_startproc
	mov %fs:0, %r8
	mov %rdi, %rdx
	set_thread_pointer %rdx
	mov %r8, %rax
	ret
	.cfi_endproc
	.size gpx_swap_thread_pointer, . - gpx_swap_thread_pointer

/* void gpx_switch(void **save, void *stack_pointer, char *thread_pointer) */
	.globl gpx_switch
	.hidden gpx_switch
	.type gpx_switch, @function
	.p2align 4
gpx_switch:
	.cfi_startproc
	fnstcw -52(%rsp)
	fnstsw -50(%rsp)
	jmp 4f
	/* The same, from a kthread. Nothing uses the x87 there, and reading its status is slow. */
	.globl gpx_switch_to_task
	.hidden gpx_switch_to_task
gpx_switch_to_task:
	movl $0x037f, -52(%rsp)
4:	sub $56, %rsp
	.cfi_adjust_cfa_offset 56
	stmxcsr (%rsp)
	mov %r15, 8(%rsp)
	mov %r14, 16(%rsp)
	mov %r13, 24(%rsp)
	mov %r12, 32(%rsp)
	mov %rbx, 40(%rsp)
	mov %rbp, 48(%rsp)
	.cfi_rel_offset %r15, 8
	.cfi_rel_offset %r14, 16
	.cfi_rel_offset %r13, 24
	.cfi_rel_offset %r12, 32
	.cfi_rel_offset %rbx, 40
	.cfi_rel_offset %rbp, 48
	mov %rsp, (%rdi)
	mov %rsi, %r8
	set_thread_pointer %rdx
	mov (%rsp), %eax
	movzwl 4(%rsp), %edx
	movzbl 6(%rsp), %ecx

	mov %r8, %rsp
	/* Loading a control word is slow, and they seldom differ. */
	cmp (%rsp), %eax
	je 1f
	ldmxcsr (%rsp)
1:	cmp 4(%rsp), %dx
	jne 3f
	cmp 6(%rsp), %cl /* the exception flags */
	jne 3f
2:	mov 8(%rsp), %r15
	mov 16(%rsp), %r14
	mov 24(%rsp), %r13
	mov 32(%rsp), %r12
	mov 40(%rsp), %rbx
	mov 48(%rsp), %rbp
	/* A return would always be mispredicted. */
	mov 56(%rsp), %rcx
	add $64, %rsp
	.cfi_remember_state
	.cfi_adjust_cfa_offset -64
	.cfi_register %rip, %rcx
	jmp *%rcx
	.cfi_restore_state
	/* Only a whole environment can set the flags. Storing one masks what would otherwise trap. */
3:	fnstenv -32(%rsp)
	movzwl 4(%rsp), %eax
	mov %ax, -32(%rsp)
	mov 6(%rsp), %al
	mov %al, -28(%rsp)
	fldenv -32(%rsp)
	jmp 2b
	.cfi_endproc
	.size gpx_switch, . - gpx_switch

/* void *gpx_make_frame(void *top, void (*function)(gpx_thread *), gpx_thread *argument)
 * The new stack inherits the caller's floating-point settings. */
	.globl gpx_make_frame
	.hidden gpx_make_frame
	.type gpx_make_frame, @function
gpx_make_frame:
	.cfi_startproc
	and $-16, %rdi
	lea -80(%rdi), %rax
	stmxcsr (%rax)
	fnstcw 4(%rax)
	fnstsw 6(%rax)
	mov %rdx, 32(%rax)
	mov %rsi, 40(%rax)
	movq $0, 48(%rax)
	lea .Lfirst_call(%rip), %rcx
	mov %rcx, 56(%rax)
	ret
	.cfi_endproc
	.size gpx_make_frame, . - gpx_make_frame

	.type gpx_stack_base, @function
gpx_stack_base:
	.cfi_startproc
	.cfi_undefined %rip /* backtraces end here */
	nop                 /* unwinders look one byte before a return address */
.Lfirst_call:
	mov %r12, %rdi
	call *%rbx
	ud2
	.cfi_endproc
	.size gpx_stack_base, . - gpx_stack_base

/* void gpx_reset_floating_point(void): Go's code needs every exception masked. */
	.globl gpx_reset_floating_point
	.hidden gpx_reset_floating_point
	.type gpx_reset_floating_point, @function
gpx_reset_floating_point:
	.cfi_startproc
	fninit
	movl $0x1f80, -4(%rsp)
	ldmxcsr -4(%rsp)
	ret
	.cfi_endproc
	.size gpx_reset_floating_point, . - gpx_reset_floating_point

	.section .note.GNU-stack, "", @progbits
