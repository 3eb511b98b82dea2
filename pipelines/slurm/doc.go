// Package slurm runs a pipeline as Slurm jobs: an array for each step, whose tasks
// are the step's shards, and a last job that gathers the tables and the report.
//
// The results in the output folder are the record of what is done; Slurm is asked
// only what is still in its queue. The package serves the lionet command, and its
// arguments' types are internal.
package slurm
