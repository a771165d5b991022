#include "mechanism.h"

FITS(mech_Region, goposix_region_t);

EXPORT int goposix_region_init(goposix_region_t *region) {
  memset(region, 0, sizeof *region);
  if (OBSERVED) OBSERVE_CALL(), gpx_observe_init(region, recording_Region, 0);
  return 0;
}

static int enter(goposix_region_t *object, goposix_guard_t *guard, void *argument, bool waits,
                 const struct timespec *time, uintptr_t site) {
  mech_Region *region = (mech_Region *)object;
  if (bad_time(time)) return EINVAL;
  int result = mech_Region_Enter(region, gpx_self(), NULL);
  if (result == EBUSY && waits) result = block_on(request_RegionEnter, region, 0, NULL, time);
  for (; result == 0; result = block_on(request_RegionAwait, region, 0, NULL, time)) {
    region->Monitor.Entry.Site = site;
    observe_taking(0, region, recording_Region, waits && !time);
    if (!guard || guard(argument)) return 0;
    if (!waits) {
      if (OBSERVED) gpx_observe_release(region, recording_Region);
      mech_Region_Abandon(region);
      return EBUSY;
    }
  }
  return result;
}

EXPORT int goposix_region_enter(goposix_region_t *region, goposix_guard_t *guard, void *argument) {
  return enter(region, guard, argument, true, NULL, PROGRAM_SITE);
}

EXPORT int goposix_region_tryenter(goposix_region_t *region, goposix_guard_t *guard,
                                   void *argument) {
  return enter(region, guard, argument, false, NULL, PROGRAM_SITE);
}

EXPORT int goposix_region_timedenter(goposix_region_t *region, goposix_guard_t *guard,
                                     void *argument, const struct timespec *time) {
  return enter(region, guard, argument, true, time, PROGRAM_SITE);
}

EXPORT int goposix_region_exit(goposix_region_t *region) {
  if (OBSERVED) gpx_observe_release(region, recording_Region), gpx_observe_wake((char *)region + 1);
  return mech_Region_Exit((mech_Region *)region, gpx_self());
}
