// The private memory of each process. Only the running one's is in place; the others have copies.
#include <string.h>

#include "host.h"

enum { LARGEST_IMAGE = 1 << 27, BYTES_PER_STEP = 1024, BELOW_FRAME = 512 };

typedef struct {
  Extent extent;
  char *copy;
  size_t room;
} Piece;

// A stack that the process had, or inherited, at a fork. Those of later threads are nobody else's.
typedef struct {
  Extent extent;
  const Thread *user; // null if it was left behind by a fork
} Stack;

typedef struct Image {
  Piece *pieces;
  size_t piece_count, piece_room, own_count; // the program's own memory comes first
  Stack *stacks;
  size_t stack_count;
} Image;

// What libraries have written, what the runtime keeps for each process, and the program's
// variables.
static Extent libraries[MAX_MAPPINGS + 2];
static size_t library_count;

static Extent mappings[MAX_PRIVATE_EXTENTS - ARENAS];
static size_t mapping_count;

static void add_library(uintptr_t start, uintptr_t end) {
  if (start < end) libraries[library_count++] = (Extent){start, end};
}

void prepare_images(void *stack_top) {
  Extent found[MAX_MAPPINGS], ours = runtime_extent;
  library_count = 0;
  for (int i = 0, count = list_mappings(found, (uintptr_t)stack_top); i < count; i++) {
    if (in_program(found[i].Start)) continue;
    add_library(found[i].Start, found[i].End < ours.Start ? found[i].End : ours.Start);
    add_library(found[i].Start > ours.End ? found[i].Start : ours.End, found[i].End);
  }
  add_library((uintptr_t)output_buffer, (uintptr_t)(output_buffer + OUTPUT_BUFFER_SIZE));
}

void note_private_mapping(void *address, size_t size) {
  if (mapping_count < sizeof mappings / sizeof *mappings)
    mappings[mapping_count++] = (Extent){(uintptr_t)address, (uintptr_t)address + size};
  else if (plan->Program.Forks)
    unsupported("forks, and has too many private mappings");
  else
    model_Run_Hinder(run, "has many mappings");
}

void forget_private_mapping(void *address, size_t size) {
  for (size_t i = mapping_count; i-- > 0;)
    if (mappings[i].Start < (uintptr_t)address + size && (uintptr_t)address < mappings[i].End) {
      if (mappings[i].Start != (uintptr_t)address || mappings[i].End > (uintptr_t)address + size)
        model_Run_Hinder(run, "unmaps part of a mapping");
      mappings[i] = mappings[--mapping_count];
    }
}

bool model_IsPrivateMapping(uintptr_t address) {
  for (size_t i = 0; i < mapping_count; i++)
    if (mappings[i].Start <= address && address < mappings[i].End) return true;
  return false;
}

static Image *image_of(const Process *process) { return belongings_of(process)->image; }

// Lists a process's variables, heap and mappings.
size_t own_memory(const Process *process, Extent found[MAX_PRIVATE_EXTENTS]) {
  size_t count = 0;
  if (process != run->Process) {
    for (; count < image_of(process)->own_count; count++)
      found[count] = image_of(process)->pieces[count].extent;
    return count;
  }
  Extent arenas[ARENAS];
  measure_arenas(arenas);
  found[count++] = program_data;
  for (int i = 0; i < ARENAS - 1; i++) found[count++] = arenas[i]; // the last is the runtime's
  for (size_t i = 0; i < mapping_count; i++) found[count++] = mappings[i];
  return count;
}

static size_t keep(Image *image, Extent extent) {
  if (image->piece_count == image->piece_room) {
    Piece *more = model_Allocate((2 * image->piece_room + 32) * sizeof *more);
    memcpy(more, image->pieces, image->piece_room * sizeof *more);
    image->pieces = more;
    image->piece_room = 2 * image->piece_room + 32;
  }
  Piece *piece = &image->pieces[image->piece_count++];
  size_t size = extent.End - extent.Start;
  if (size > LARGEST_IMAGE) unsupported("forks with more than 128 MiB of memory in one piece");
  if (piece->room < size) piece->copy = model_Allocate(piece->room = size + size / 8 + 1024);
  piece->extent = extent;
  memcpy(piece->copy, (void *)extent.Start, size);
  return size;
}

// Copies what is in place.
static void save(Image *image) {
  Extent own[MAX_PRIVATE_EXTENTS];
  size_t size = image->piece_count = 0;
  image->own_count = own_memory(run->Process, own);
  for (size_t i = 0; i < image->own_count; i++) size += keep(image, own[i]);
  for (size_t i = 0; i < library_count; i++) size += keep(image, libraries[i]);
  for (Stack *stack = image->stacks; stack < image->stacks + image->stack_count; stack++) {
    if (stack->user) stack->extent.Start = fibers[stack->user->ID]->stack_pointer;
    size += keep(image, stack->extent);
  }
  outcome->Work += size / BYTES_PER_STEP;
}

static Stack *copy_stacks(const Image *image) {
  Stack *stacks = model_Allocate((image->stack_count + run->LiveCount) * sizeof *stacks);
  memcpy(stacks, image->stacks, image->stack_count * sizeof *stacks);
  return stacks;
}

static void add_live_stacks(Image *image) {
  image->stacks = copy_stacks(image);
  for (uint32_t i = 0; i < run->LiveCount; i++) {
    size_t known = 0;
    while (known < image->stack_count && image->stacks[known].user != run->Live[i]) known++;
    if (known == image->stack_count && run->Live[i]->Process == run->Process)
      image->stacks[image->stack_count++] = (Stack){{0, run->Live[i]->Stack.High}, run->Live[i]};
  }
}

// Gives a child a copy of the running process, in which its thread takes the caller's place.
NOINLINE void copy_image(Thread *thread) {
  if (!image_of(run->Process)) belongings_of(run->Process)->image = model_Allocate(sizeof(Image));
  Image *parent = image_of(run->Process), *image = model_Allocate(sizeof *image);
  belongings_of(thread->Process)->image = image;
  add_live_stacks(parent);
  fibers[thread->ID]->stack_pointer = (uintptr_t)__builtin_frame_address(0) - BELOW_FRAME;
  image->stacks = copy_stacks(parent);
  image->stack_count = parent->stack_count;
  for (Stack *stack = image->stacks; stack < image->stacks + image->stack_count; stack++) {
    if (stack->user) stack->extent.Start = fibers[stack->user->ID]->stack_pointer;
    stack->user = stack->user == self ? thread : NULL;
  }
  save(image);
}

static NOINLINE _Noreturn void load_and_jump(Fiber *fiber) {
  const Image *image = image_of(run->Process);
  for (const Piece *piece = image->pieces; piece < image->pieces + image->piece_count; piece++)
    memcpy((void *)piece->extent.Start, piece->copy, piece->extent.End - piece->extent.Start);
  jump_to_fiber(fiber, fiber->resume);
}

// Goes on with a thread of another process.
void enter_image(Fiber *fiber) {
  Process *next = fiber->thread->Process;
  if (!run->Process->Ended) save(image_of(run->Process));
  exchange_descriptors(run->Process, next);
  run->Process = next;
  // The image may cover this very stack, so the work goes on below it.
  uintptr_t here = (uintptr_t)__builtin_frame_address(0), lowest = here;
  for (size_t i = 0; i < image_of(next)->stack_count; i++) {
    uintptr_t start = image_of(next)->stacks[i].extent.Start;
    if (model_Stack_Holds(&self->Stack, start) && start < lowest) lowest = start;
  }
  __asm__ volatile("" : : "r"(__builtin_alloca(here - lowest + BELOW_FRAME)) : "memory");
  load_and_jump(fiber);
}

void *model_View(Process *process, uintptr_t place) {
  const Image *image = process == run->Process ? NULL : image_of(process);
  for (size_t i = 0; image && i < image->piece_count; i++) {
    const Piece *piece = &image->pieces[i];
    if (piece->extent.Start <= place && place < piece->extent.End)
      return piece->copy + (place - piece->extent.Start);
  }
  return (void *)place;
}
