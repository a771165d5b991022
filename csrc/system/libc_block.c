/* glibc tells debuggers where some of a descriptor's fields are. The others are found beside those,
 * and checked against the main thread's. Then a block is made, and libc is asked about it. */
#include "libc_block.h"
#include "libc.h"

#include <dlfcn.h>
#include <link.h>
#include <linux/futex.h>
#include <locale.h>
#include <netdb.h>
#include <resolv.h>
#include <stdio.h>
#include <string.h>

#undef p_type /* a function in <resolv.h>, and a field in <elf.h> */

#define AT(type, base, offset) (*(type *)((char *)(base) + (offset)))
#define WORD ((ptrdiff_t)sizeof(void *))
#define LARGEST_LIBC_STORAGE 512
#define LARGEST_STATE 96
#define RSEQ_UNAVAILABLE (-2)

typedef struct list {
  struct list *next, *previous;
} list;

/* The end of the loader's state. */
typedef struct {
  list on_libc_stacks, on_other_stacks, cached;
  size_t cached_bytes;
  uintptr_t in_flight;
  uint32_t lock;
} thread_lists;

/* Follows the kernel id in a descriptor. */
typedef struct {
  void *previous;
  struct robust_list_head head;
  void *cleanup_buffers, *cleanup_handlers;
} unwinding;

#if defined(__x86_64__)
typedef struct {
  void *pointer, *vector, *descriptor;
  int multiple_threads, scope_flag;
  uintptr_t system_call, stack_guard, pointer_guard, unused[2];
  unsigned features;
} header;
#else
typedef struct {
  int multiple_threads, scope_flag;
} header;
#endif

gpx_block_shape gpx_block_size;

/* Offsets from the thread pointer. */
static struct {
  ptrdiff_t descriptor, links, kernel_id, unwinding, cancellation, flags, keys, state, scheduling,
      stack, resolver, resolver_pointer, storage, rseq;
} at;

static struct {
  void *(*allocate)(void *pointer);
  void (*deallocate)(void *pointer, bool block_too);
  void (*run_destructors)(void);
  unsigned *thread_count;
  thread_lists *lists;
  unsigned rseq_size;
  bool has_rseq;
  header main_header;
  ptrdiff_t first_keys;
  int scheduling_is_cached;
  gpx_scheduling scheduling;
  char state[LARGEST_STATE];
  size_t state_size;
  const void *storage_image;
  size_t image_size, storage_size;
} libc;

static const char *missing;

static void *need(const char *name) {
  static const uint32_t nothing[3];
  void *found = dlsym(RTLD_DEFAULT, name);
  if (!found && !missing) missing = name;
  return found ?: (void *)nothing;
}

/* A field's description is its size in bits, its count and its offset. */
static ptrdiff_t offset_of(const char *description) { return ((uint32_t *)need(description))[2]; }

static int find_libc_storage(struct dl_phdr_info *object, size_t size, void *unused) {
  (void)size, (void)unused;
  for (int i = 0; i < object->dlpi_phnum; i++) {
    const Elf64_Phdr *segment = &object->dlpi_phdr[i];
    if (segment->p_type != PT_TLS ||
        (uintptr_t)&errno - (uintptr_t)object->dlpi_tls_data >= segment->p_memsz)
      continue;
    at.storage = (char *)object->dlpi_tls_data - gpx_thread_pointer();
    libc.storage_image = (void *)(object->dlpi_addr + segment->p_vaddr);
    libc.image_size = segment->p_filesz;
    libc.storage_size = segment->p_memsz;
    return true;
  }
  return false;
}

static size_t round_up(size_t size, size_t unit) { return (size + unit - 1) & -unit; }

static bool measure_block(void (*ask)(size_t *size, size_t *alignment), size_t descriptor_size) {
  size_t size = 0, alignment = 0;
  ask(&size, &alignment);
  if (alignment == 0 || (alignment & (alignment - 1)) || descriptor_size < sizeof(header) ||
      (size_t)(at.scheduling - at.descriptor) >= descriptor_size ||
      (uintptr_t)gpx_thread_pointer() % alignment)
    return false;
  /* Storage lies below the descriptor on x86-64, and above it on arm64. */
  size_t below = at.descriptor ? (size_t)-at.descriptor : size - descriptor_size;
  size_t above = at.descriptor ? size : descriptor_size;
  below = round_up(below, alignment), above = round_up(above, alignment);
  gpx_block_size = (gpx_block_shape){below, above, below + above, alignment};
  return at.descriptor ? (size_t)-at.descriptor >= descriptor_size : size > descriptor_size;
}

static bool is_zero(const char *bytes, size_t size) {
  return bytes[0] == 0 && memcmp(bytes, bytes + 1, size - 1) == 0;
}

/* The main thread's stack is recorded as reaching from zero to its top. The stack's two guard sizes
 * and a pointer lie between that and the resolver's state. */
static bool find_stack(char *main, size_t descriptor_size) {
  extern void *__libc_stack_end;
  ptrdiff_t last = at.descriptor + descriptor_size - sizeof(struct __res_state) - 5 * WORD;
  for (at.stack = at.scheduling & -WORD; at.stack <= last; at.stack += WORD) {
    at.resolver = at.stack + 5 * WORD;
    if (!AT(void *, main, at.stack) && AT(void *, main, at.stack + WORD) == __libc_stack_end)
      return is_zero(main + at.resolver, sizeof(struct __res_state));
  }
  return false;
}

static bool is_ring(const list *head) {
  return head->next && head->previous && head->next->previous == head &&
         head->previous->next == head;
}

static bool lists_are_as_known(char *main) {
  const thread_lists *lists = libc.lists;
  return lists->on_other_stacks.previous == &AT(list, main, at.links) &&
         is_ring(&lists->on_libc_stacks) && is_ring(&lists->cached) && !lists->cached_bytes &&
         !lists->in_flight && !lists->lock && *libc.thread_count == 1;
}

static bool unwinding_is_as_known(char *main) {
  const unwinding *state = &AT(unwinding, main, at.unwinding);
  return (const void *)(state + 1) == main + at.cancellation &&
         state->head.futex_offset == prim_RobustStateOffset;
}

static bool header_is_as_known(char *main) {
  libc.main_header = AT(header, main, at.descriptor);
#if defined(__x86_64__)
  if (libc.main_header.pointer != main || libc.main_header.descriptor != main) return false;
#endif
  return libc.main_header.scope_flag == 0 && (unsigned)libc.main_header.multiple_threads <= 1;
}

static void find_rseq(void) {
  const ptrdiff_t *offset = dlsym(RTLD_DEFAULT, "__rseq_offset"); /* since glibc 2.35 */
  libc.has_rseq = offset;
  if (!offset) return;
  at.rseq = *offset;
  libc.rseq_size = *(unsigned *)need("__rseq_size");
}

static void forget_cancellation(char *pointer) {
  unwinding *state = &AT(unwinding, pointer, at.unwinding);
  state->cleanup_buffers = state->cleanup_handlers = NULL;
  __atomic_store_n(&AT(int, pointer, at.cancellation), 0, __ATOMIC_RELAXED);
}

/* glibc 2.34 and 2.35 keep these two apart from the rest, where we cannot find them. */
static void enable_cancellation(void) {
  pthread_setcanceltype(PTHREAD_CANCEL_DEFERRED, NULL);
  pthread_setcancelstate(PTHREAD_CANCEL_ENABLE, NULL);
}

static const char *find_fault(void) {
  char *main = gpx_thread_pointer();
  at.descriptor = (char *)pthread_self() - main;
  at.links = at.descriptor + offset_of("_thread_db_pthread_list");
  at.kernel_id = at.descriptor + offset_of("_thread_db_pthread_tid");
  at.unwinding = at.kernel_id + WORD;
  at.cancellation = at.descriptor + offset_of("_thread_db_pthread_cancelhandling");
  at.flags = at.cancellation + sizeof(int);
  at.keys = at.descriptor + offset_of("_thread_db_pthread_specific");
  at.state = at.descriptor + offset_of("_thread_db_pthread_report_events") + 1;
  at.scheduling = at.descriptor + offset_of("_thread_db_pthread_schedparam_sched_priority");
  at.resolver_pointer = (char *)need("__resp") - main;
  size_t descriptor_size = *(uint32_t *)need("_thread_db_sizeof_pthread");
  libc.allocate = need("_dl_allocate_tls");
  libc.deallocate = need("_dl_deallocate_tls");
  libc.run_destructors = need("__call_tls_dtors");
  libc.thread_count = need("__nptl_nthreads");
  ptrdiff_t lists = offset_of("_thread_db_rtld_global__dl_stack_used");
  ptrdiff_t second_list = offset_of("_thread_db_rtld_global__dl_stack_user");
  libc.lists = (thread_lists *)((char *)need("_rtld_global") + lists);
  void *measure = need("_dl_get_tls_static_info");
  find_rseq();
  if (missing) return missing;

  if (!measure_block(measure, descriptor_size)) return "the size of a thread block";
  if (!header_is_as_known(main)) return "a thread block's header";
  if (AT(pid_t, main, at.kernel_id) != KERNEL(SYS_getpid)) return "a thread's kernel id";
  if (second_list != lists + (ptrdiff_t)sizeof(list) || !lists_are_as_known(main))
    return "the list of threads";
  if (!unwinding_is_as_known(main)) return "the state of cancellation";
  /* As for the main thread, these bytes say that it is alive and that its stack is not libc's. */
  libc.state_size = at.scheduling - at.state;
  if (libc.state_size > LARGEST_STATE || !find_stack(main, descriptor_size))
    return "a thread's stack";
  memcpy(libc.state, main + at.state, libc.state_size);
  if (is_zero(libc.state, sizeof(uint64_t))) return "a thread's stack";
  if (offset_of("_thread_db_pthread_schedpolicy") != at.scheduling - at.descriptor + 4)
    return "a thread's scheduling";
  libc.first_keys = AT(char *, main, at.keys) - main;
  if (libc.first_keys <= at.cancellation || libc.first_keys >= at.keys) return "a thread's keys";
  if (!dl_iterate_phdr(find_libc_storage, NULL) || libc.storage_size > LARGEST_LIBC_STORAGE ||
      AT(void *, main, at.resolver_pointer) != __res_state())
    return "libc's thread-local storage";
  return NULL;
}

bool gpx_catchers_are_known;

void gpx_check_catchers(void) {
  __pthread_unwind_buf_t outer = {0}, inner = {0};
  __pthread_register_cancel(&outer);
  __pthread_register_cancel(&inner);
  gpx_catchers_are_known = PREVIOUS_CATCHER(inner) == &outer;
  __pthread_unregister_cancel(&inner);
  __pthread_unregister_cancel(&outer);
}

/* Runs on a made block, which has the kernel thread's real id. */
static NOINLINE const char *ask_libc(char *pointer, pid_t kernel_id) {
  pthread_t id = (pthread_t)(pointer + at.descriptor), (*volatile own_id)(void) = pthread_self;
  clockid_t clock;
  int old_state, old_type;
  if (own_id() != id) return "a made thread's id";
  if (gpx_libc.pthread_getcpuclockid(id, &clock) != 0 || ~(clock >> 3) != kernel_id ||
      gpx_libc.pthread_getschedparam(id, &(int){0}, &(struct sched_param){0}) != 0)
    return "whether a made thread is alive";
  const pthread_key_t first_key = 0; /* the library has made one by now */
  if (gpx_libc.pthread_setspecific(first_key, pointer) != 0 ||
      !memmem(pointer + libc.first_keys, at.keys - libc.first_keys, &pointer, sizeof pointer))
    return "a made thread's keys";

  /* A block that is used again must have forgotten all this. */
  struct _pthread_cleanup_buffer buffer, next_buffer;
  __pthread_unwind_buf_t catcher, next_catcher;
  _pthread_cleanup_push(&buffer, NULL, NULL);
  __pthread_register_cancel(&catcher);
  pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, NULL);
  pthread_setcanceltype(PTHREAD_CANCEL_ASYNCHRONOUS, NULL);
  forget_cancellation(pointer);
  enable_cancellation();
  _pthread_cleanup_push(&next_buffer, NULL, NULL);
  __pthread_register_cancel(&next_catcher);
  pthread_setcancelstate(PTHREAD_CANCEL_ENABLE, &old_state);
  pthread_setcanceltype(PTHREAD_CANCEL_DEFERRED, &old_type);
  if (next_buffer.__prev || PREVIOUS_CATCHER(next_catcher) || old_state != PTHREAD_CANCEL_ENABLE ||
      old_type != PTHREAD_CANCEL_DEFERRED)
    return "a made thread's cancellation";
  return NULL;
}

static const char *try_block(void) {
  size_t size = gpx_block_size.alignment + gpx_block_size.bytes;
  char *memory = gpx_map(size);
  if (!memory) return "the size of a thread block";
  char *pointer = (char *)round_up((size_t)memory, gpx_block_size.alignment) + gpx_block_size.below;
  pid_t kernel_id = KERNEL(SYS_gettid);
  gpx_init_bare_block(pointer);
  *gpx_block_kernel_id(pointer) = kernel_id;
  uint64_t mask = gpx_set_kernel_mask(UINT64_MAX);
  char *own = gpx_swap_thread_pointer(pointer);
  const char *fault = ask_libc(pointer, kernel_id);
  gpx_swap_thread_pointer(own);
  gpx_set_kernel_mask(mask);
  /* libc has now cached the scheduling in the block, and flagged that. */
  libc.scheduling_is_cached = AT(int, pointer, at.flags);
  libc.scheduling = AT(gpx_scheduling, pointer, at.scheduling);
  KERNEL(SYS_munmap, memory, size);
  return fault ?: libc.scheduling_is_cached ? NULL : "a made thread's scheduling";
}

const char *gpx_check_libc(void) {
  const char *fault = gpx_catchers_are_known ? find_fault() : "its record of cleanup handlers";
  if (!fault) gpx_note_first_storages();
  dlerror(); /* the program must not find the error of a lookup of ours */
  return fault ?: try_block();
}

void gpx_init_block(char *pointer) {
  header *top = &AT(header, pointer, at.descriptor);
  top->multiple_threads = true;
#if defined(__x86_64__)
  top->pointer = top->descriptor = pointer;
  top->stack_guard = libc.main_header.stack_guard;
  top->pointer_guard = libc.main_header.pointer_guard;
  top->features = libc.main_header.features;
#endif
  unwinding *state = &AT(unwinding, pointer, at.unwinding);
  state->previous = state->head.list.next = &state->head.list;
  state->head.futex_offset = prim_RobustStateOffset;
  AT(char *, pointer, at.keys) = pointer + libc.first_keys;
  memcpy(pointer + at.state, libc.state, libc.state_size);
  /* So sched_getcpu asks the kernel. */
  if (libc.has_rseq) AT(int32_t, pointer, at.rseq + sizeof(int32_t)) = RSEQ_UNAVAILABLE;
}

void gpx_init_bare_block(char *pointer) {
  memcpy(pointer + at.storage, libc.storage_image, libc.image_size);
  gpx_init_block(pointer);
}

/* libc's own variables are kept, since malloc's cache is among them and only libc can empty it. */
static bool reallocate_storage(char *pointer, bool had_storage) {
  char kept[LARGEST_LIBC_STORAGE];
  memcpy(kept, pointer + at.storage, libc.storage_size);
  if (had_storage) libc.deallocate(pointer, false);
  if (!libc.allocate(pointer)) return false;
  if (had_storage) memcpy(pointer + at.storage, kept, libc.storage_size);
  return true;
}

bool gpx_renew_block(char *pointer, bool had_storage) {
  if (!(had_storage && gpx_reset_storage(pointer)) && !reallocate_storage(pointer, had_storage))
    return false;
  AT(void *, pointer, at.resolver_pointer) = pointer + at.resolver;
  forget_cancellation(pointer);
  gpx_set_block_scheduling(pointer, &libc.scheduling);
  return true;
}

void gpx_set_block_scheduling(char *pointer, const gpx_scheduling *scheduling) {
  if (scheduling) AT(gpx_scheduling, pointer, at.scheduling) = *scheduling;
  AT(int, pointer, at.flags) = scheduling ? libc.scheduling_is_cached : 0;
}

/* libc sizes its allocas by this, and orders cleanup handlers. */
void gpx_set_block_stack(char *pointer, char *stack, size_t size) {
  AT(char *, pointer, at.stack) = stack;
  AT(size_t, pointer, at.stack + WORD) = size;
}

uint32_t *gpx_block_kernel_id(char *pointer) { return &AT(uint32_t, pointer, at.kernel_id); }

/* The lock is 0 if free, 1 if held, and 2 if someone may wait. */
void gpx_lock_block_list(void) {
  uint32_t *lock = &libc.lists->lock;
  park_holdSignals();
  if (GO_CAS(lock, 0, 1)) return;
  while (__atomic_exchange_n(lock, 2, __ATOMIC_ACQUIRE)) park_FutexWait(lock, 2, park_Never);
}

void gpx_unlock_block_list(void) {
  uint32_t *lock = &libc.lists->lock;
  if (__atomic_exchange_n(lock, 0, __ATOMIC_RELEASE) == 2) park_FutexWake(lock, 1, false);
  park_releaseSignals();
}

void gpx_list_block(char *pointer) {
  list *head = &libc.lists->on_other_stacks;
  list *links = &AT(list, pointer, at.links);
  *links = (list){head->next, head};
  /* A child forked at any moment must be able to unlink its own block. */
  __atomic_store_n(&head->next->previous, links, __ATOMIC_RELEASE);
  __atomic_store_n(&head->next, links, __ATOMIC_RELEASE);
}

void gpx_unlist_block(char *pointer) {
  list *links = &AT(list, pointer, at.links);
  links->next->previous = links->previous;
  links->previous->next = links->next;
}

void gpx_enter_block(void) {
  uselocale(LC_GLOBAL_LOCALE); /* which also sets the tables of <ctype.h> */
  errno = h_errno = 0;
  enable_cancellation();
}

void gpx_run_thread_local_destructors(void) { libc.run_destructors(); }

void gpx_leave_block(void) {
  libc.run_destructors();   /* any that came too late must not be left for the next thread */
  if (dlerror()) dlerror(); /* the second call frees the message */
  res_state resolver = __res_state();
  if (resolver->nscount == 0 && resolver->options == 0) return;
  if (resolver->nscount != 0) res_nclose(resolver);
  memset(resolver, 0, sizeof *resolver);
}

unsigned gpx_count_libc_threads(int change) {
  return __atomic_add_fetch(libc.thread_count, change, __ATOMIC_ACQ_REL);
}

void gpx_register_robust_list(char *pointer) {
  struct robust_list_head *head = &AT(unwinding, pointer, at.unwinding).head;
  KERNEL(SYS_set_robust_list, head, sizeof *head);
}

void gpx_unregister_rseq(char *pointer) {
#if defined(__x86_64__)
  const uint32_t signature = 0x53053053;
#else
  const uint32_t signature = 0xd428bc00;
#endif
  const unsigned unregister = 1, smallest = 32;
  if (libc.rseq_size)
    KERNEL(SYS_rseq, pointer + at.rseq, libc.rseq_size < smallest ? smallest : libc.rseq_size,
           unregister, signature);
}
