// Rollouts with 32-bit times, whose states are in shared memory.
// Also compiled for compute_80.
#include "jobshop_rollouts.cuh"

// One such block leaves a thread 168 registers.
extern "C" __global__ void __launch_bounds__(12 * kWarp, 1)
    jobshop_rollouts(ROLLOUT_PARAMETERS(DECLARE_PARAMETER)) {
  run_rollouts<int>({ROLLOUT_PARAMETERS(PASS_PARAMETER)}, true);
}
