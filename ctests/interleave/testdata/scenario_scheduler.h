// The run queues, stealing and parking, on two processors. The carriers' loops and the balancer's
// tick stand in for those in Go, which add only timing.

#define READY (&world.scheduler.ready)
#define PROCESSOR(number) (&world.scheduler.processors[number])
#define TASK(number) (&world.scheduler.tasks[number])

enum { PARKER, POSTED, FIRST_WOKEN, SECOND_WOKEN };

static void prepare_scheduler(void) {
  PROCESSOR(0)->neighbour = PROCESSOR(1);
  *READY = (dispatch_Ready){.limit = 2, .processors = PROCESSOR(0), .balancerAsleep = true};
  world.threads[0].in_call = planned("park");
  if (planned("hand-off") + planned("stall") + planned("post-three") + planned("park"))
    dispatch_Ready_acquire(READY, &world.scheduler.first_lease, PROCESSOR(0));
}

static void push_task(dispatch_Processor *to, int number) {
  world.scheduler.ready_tasks |= 1 << number;
  dispatch_Ready_Push(READY, to, TASK(number));
}

static void resume_parker(void) { push_task(NULL, PARKER); }

static void end_parking(void) {
  dispatch_Ready_endParking(READY, TASK(PARKER));
  if (world.threads[0].waiter.State == park_Woken) world.threads[0].in_call = false;
}

// With kind=1 a task never gives its carrier back.
static void run_task(dispatch_Task *task) {
  int bit = 1 << (task - TASK(0));
  REQUIRE(!(world.scheduler.run_tasks & bit), "a task runs twice");
  world.scheduler.run_tasks |= bit;
  if (task == TASK(PARKER)) end_parking();
  if (options.kind) end_thread();
}

static dispatch_find look_once(void) {
  for (dispatch_Processor *p = PROCESSOR(0); p; p = p->neighbour)
    if (!RELAXED(p->shortTurns) && dispatch_Processor_hasTasks(p)) return (dispatch_find){p, true};
  return (dispatch_find){0};
}

static dispatch_Task *find_work(dispatch_lease *lease) {
  dispatch_Task *task = NULL;
  park_Lock_Lock(&READY->lock);
  dispatch_Ready_release(READY, lease);
  for (bool called = false;; called = dispatch_Ready_endRest(READY)) {
    if (dispatch_Ready_beginSearch(READY, called)) {
      dispatch_Ready_unlockAndNotify(READY);
      dispatch_find found = look_once();
      park_Lock_Lock(&READY->lock);
      if ((task = dispatch_Ready_endSearch(READY, lease, found))) break;
    }
    park_FutexWait(&READY->carrierWakeups, dispatch_Ready_beginRest(READY), park_Never);
    park_Lock_Lock(&READY->lock);
  }
  dispatch_Ready_unlockAndNotify(READY);
  return task;
}

static void carry_with(dispatch_lease lease) {
  for (;;) {
    dispatch_Task *task = NULL;
    if (dispatch_lease_isValid(&lease)) task = dispatch_Ready_take(READY, lease.processor);
    run_task(task ?: find_work(&lease));
  }
}

static void carry(void) { carry_with((dispatch_lease){0}); }
static void post_task(void) { push_task(NULL, POSTED); }
static void post_other_task(void) { push_task(NULL, SECOND_WOKEN); }

static void wake_two_and_stall(void) {
  push_task(PROCESSOR(0), FIRST_WOKEN);
  push_task(PROCESSOR(0), SECOND_WOKEN);
}

static void hand_off(void) {
  push_task(PROCESSOR(0), FIRST_WOKEN);
  carry_with(world.scheduler.first_lease);
}

static void post_three_and_carry(void) {
  for (int number = POSTED; number <= SECOND_WOKEN; number++) push_task(NULL, number);
  carry_with(world.scheduler.first_lease);
}

static void shorten(void) { dispatch_Ready_markShortTurns(READY, PROCESSOR(0)); }

static void end_tick(void) {
  park_Lock_Lock(&READY->lock);
  READY->balancerAsleep = false;
  dispatch_Ready_restBalancer(READY);
  dispatch_Ready_unlockAndNotify(READY);
}

static void lengthen(void) {
  __atomic_store_n(&PROCESSOR(0)->shortTurns, 0, __ATOMIC_SEQ_CST);
  end_tick();
}

static void write_off(void) {
  park_Lock_Lock(&READY->lock);
  dispatch_Ready_release(READY, &world.scheduler.first_lease);
  dispatch_Ready_unlockAndNotify(READY);
  dispatch_Processor_giveUp(PROCESSOR(0), &READY->common, true);
  end_tick();
}

// Only the first thread may park.
static void park(void) {
  if (dispatch_Ready_beginParking(READY, TASK(PARKER), &self->waiter))
    dispatch_Ready_commitParking(READY, PROCESSOR(0), TASK(PARKER), &self->waiter);
  else
    run_task(TASK(PARKER));
  carry_with(world.scheduler.first_lease);
}

static void wake_parker(void) { park_Waiter_Wake(&world.threads[0].waiter); }
static void interrupt_parker(void) { dispatch_Ready_Interrupt(READY, TASK(PARKER)); }

static bool carrier_may_sleep(const Thread *thread) {
  return thread->subject == &READY->carrierWakeups;
}

static int tasks_in(const dispatch_Task *next, const dispatch_queue *queue) {
  int tasks = next ? 1 << (next - TASK(0)) : 0;
  for (const dispatch_Task *task = queue->first; task; task = task->next) {
    REQUIRE(!(tasks & 1 << (task - TASK(0))), "a task is queued twice");
    tasks |= 1 << (task - TASK(0));
  }
  return tasks;
}

// A task may be left only where no carrier could take it, and then to the balancer.
static void check_queues(void) {
  int queued = tasks_in(NULL, &READY->common), wanted = world.scheduler.ready_tasks;
  for (dispatch_Processor *p = PROCESSOR(0); p; p = p->neighbour)
    queued |= tasks_in(p->next, &p->queue);
  if (planned("wake") + planned("interrupt")) wanted |= 1 << PARKER;
  REQUIRE((queued ^ world.scheduler.run_tasks) == wanted, "lost wake-up: a task has gone");
  REQUIRE(!READY->searching, "a search never ends");
  REQUIRE(!dispatch_Ready_mayCall(READY) || !dispatch_Ready_hasTasks(READY, false),
          "lost wake-up: a carrier sleeps beside a task");
  REQUIRE(!queued || !READY->balancerAsleep, "lost wake-up: the balancer sleeps beside a task");
}

const Scenario scheduler_scenario = {
    .name = "scheduler",
    .prepare = prepare_scheduler,
    .may_sleep = carrier_may_sleep,
    .check_at_rest = check_queues,
    .calls = {{"carry", carry},
              {"post", post_task},
              {"post-other", post_other_task},
              {"stall", wake_two_and_stall},
              {"hand-off", hand_off},
              {"post-three", post_three_and_carry},
              {"shorten", shorten},
              {"lengthen", lengthen},
              {"tick", end_tick},
              {"write-off", write_off},
              {"park", park},
              {"wake", wake_parker},
              {"interrupt", interrupt_parker}},
    .resume = resume_parker,
};
