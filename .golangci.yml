version: "2"

run:
  relative-path-mode: cfg
  build-tags: [browser, slurm, record]

linters:
  default: standard
  enable: [depguard, errorlint, misspell, nilerr, unconvert, usetesting]
  exclusions:
    presets: [std-error-handling]
  settings:
    depguard:
      # cmd -> pipelines -> models -> kernels <- cpu, gpu. Tests may cross over.
      rules:
        kernels:
          files: ["${base-path}/kernels/**", "!$test"]
          deny:
            - &cpu {pkg: github.com/lionet-opt/lionet/cpu, desc: only internal/device chooses a back end}
            - &gpu {pkg: github.com/lionet-opt/lionet/gpu, desc: only internal/device chooses a back end}
            - &models {pkg: github.com/lionet-opt/lionet/models, desc: only tasks and their readers know a model}
            - &pipelines {pkg: github.com/lionet-opt/lionet/pipelines, desc: the engine stands above this package}
            - &device {pkg: github.com/lionet-opt/lionet/internal/device, desc: it brings in the back ends}
            - &config {pkg: github.com/lionet-opt/lionet/internal/config, desc: only the engine knows configs}
            - &store {pkg: github.com/lionet-opt/lionet/internal/store, desc: only the engine knows the output folder}
        backends:
          files: ["${base-path}/cpu/**", "${base-path}/gpu/**", "!$test"]
          deny: [*models, *pipelines, *device, *config, *store]
        models:
          files: ["${base-path}/models/**", "!$test"]
          deny: [*cpu, *gpu, *pipelines, *device, *config, *store]
        tasks:
          files: ["${base-path}/pipelines/tasks/**", "!$test"]
          deny: [*cpu, *gpu, *device, *config, *store]
        engine:
          files: ["${base-path}/pipelines/*.go", "${base-path}/pipelines/slurm/**", "!$test"]
          deny:
            - *cpu
            - *gpu
            - *models
            - {pkg: github.com/lionet-opt/lionet/pipelines/tasks, desc: the engine knows no task}
        commands:
          files: ["${base-path}/cmd/**", "!$test"]
          deny: [*models]
        internal:
          files: ["${base-path}/internal/**", "!${base-path}/internal/device/**", "!$test"]
          deny: [*cpu, *gpu, *pipelines]

formatters:
  enable: [gofmt]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
