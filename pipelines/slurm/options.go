package slurm

import (
	"cmp"
	"slices"

	"github.com/lionet-opt/lionet/internal/config"
)

// Options of sbatch that say where and for whom a job runs, and ask for no resources.
var (
	clusterOptions   = []string{"--clusters", "--cluster"}
	accountOptions   = []string{"--account", "--wckey", "--comment", "--export", "--uid", "--gid"}
	partitionOptions = []string{"--partition", "--qos", "--reservation"}
)

// getGatherResources asks for little, where the last step ran unless the top of the config says where.
func getGatherResources(top, last config.Resources) config.Resources {
	inherited := slices.Concat(clusterOptions, accountOptions)
	if getPartition(top) == "" || getPartition(top) == getPartition(last) { // a QOS may be valid in one partition only
		inherited = append(inherited, partitionOptions...)
	}
	options := slices.Clone(top.Options)
	for _, option := range last.Options {
		if config.IsOption(option, inherited...) && !slices.Contains(options, option) {
			options = append(options, option)
		}
	}
	return config.Resources{
		Partition: cmp.Or(top.Partition, last.Partition), Account: cmp.Or(top.Account, last.Account),
		Time: min(cmp.Or(top.Time, last.Time, gatherTime), gatherTime), CPUs: 1, Memory: top.Memory,
		Options: options, Setup: top.Setup,
	}
}

func getPartition(r config.Resources) string { return cmp.Or(r.FindOption("--partition"), r.Partition) }

// checkClusters rejects jobs on several clusters, between which Slurm has no dependencies.
func checkClusters(arrays []array) error {
	for _, a := range arrays {
		if cluster, first := a.Resources.FindOption(clusterOptions...), arrays[0].Resources.FindOption(clusterOptions...); cluster != first {
			return config.Errorf("step %s has --clusters=%q and step %s has %q, but jobs can wait only for jobs of their own cluster; set it in the top level's slurm options",
				a.Step, cluster, arrays[0].Step, first)
		}
	}
	return nil
}
