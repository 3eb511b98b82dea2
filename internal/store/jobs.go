package store

// LogDir is the folder of the logs of Slurm's jobs, in the output folder.
const LogDir = "slurm.logs"

// Job is a job or an array of a submission to Slurm.
type Job struct {
	Step    string `json:"step"`
	ID      string `json:"id"`
	Cluster string `json:"cluster,omitempty"`
	Tasks   int    `json:"tasks"`
	// State counts its tasks in the queue, as in "2 running, 5 pending".
	State string `json:"state,omitempty"`
}
