package slurm_test

import (
	"context"
	"fmt"
	"log"
	"regexp"

	"github.com/lionet-opt/lionet/internal/config"
	"github.com/lionet-opt/lionet/pipelines/slurm"
	_ "github.com/lionet-opt/lionet/pipelines/tasks"
)

// Each step becomes an array, as lionet submit --dry-run shows.
func ExampleScripts() {
	c, err := config.Load("../../configs/train-and-solve.yaml")
	if err != nil {
		log.Fatal(err)
	}
	scripts, err := slurm.Scripts(context.Background(), c, config.Settings{Out: "runs/example", Threads: 1}, func(string) {})
	if err != nil {
		log.Fatal(err)
	}
	for _, script := range scripts {
		fmt.Println(regexp.MustCompile(`--job-name.*`).FindString(script))
	}
	// Output:
	// --job-name=train-and-solve.train
	// --job-name=train-and-solve.solve
	// --job-name=train-and-solve.report
}
