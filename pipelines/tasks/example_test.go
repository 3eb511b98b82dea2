package tasks_test

import (
	"fmt"

	"github.com/lionet-opt/lionet/internal/catalog"
	_ "github.com/lionet-opt/lionet/pipelines/tasks"
)

// Importing the package registers its tasks.
func Example() {
	task, _ := catalog.Find("jobshop.solve")
	fmt.Println(task.Summary)
	// Output: Schedule job shops for the least makespan
}
