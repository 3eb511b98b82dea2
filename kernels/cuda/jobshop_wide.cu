// Rollouts with 64-bit times, whose states may be in global memory. This is a module of its own so
// that the driver compiles it only for a batch that needs it.
// Also compiled for compute_80.
#include "jobshop_rollouts.cuh"

extern "C" __global__ void __launch_bounds__(8 * kWarp, 1)
    jobshop_wide_rollouts(ROLLOUT_PARAMETERS(DECLARE_PARAMETER)) {
  run_rollouts<i64>({ROLLOUT_PARAMETERS(PASS_PARAMETER)}, is_shared);
}
