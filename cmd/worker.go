package cmd

import (
	"github.com/rs/zerolog"
	"github.com/spf13/cobra"

	"github.com/cryptgraph/cryptgraph/pregel/cluster"
)

type workerFlags struct {
	resources
	cluster clusterFlags
	verbose bool
}

func workerCommand() *cobra.Command {
	var f workerFlags
	c := &cobra.Command{
		Use: "worker --temporal ADDR --blobs URL", Short: "Hold a share of the matrix, and compute on it for a server", Args: arguments(),
		Long: "A worker serves every server that has the same --temporal, --temporal-namespace and --blobs.\n" +
			"It needs no key and no program, listens on no port, and may come and go during a run.",
		Example: "  cryptgraph worker --temporal temporal.example.com:7233 --blobs /mnt/shared/blobs\n" +
			"  cryptgraph worker --temporal temporal.example.com:7233 --blobs 's3://graphs?region=eu-west-1'",
		RunE: work(f.work),
	}
	f.cluster.register(c)
	c.Flags().IntVar(&f.workers, "workers", 0, "use `N` goroutines (default: one for each core)")
	c.Flags().Var(&f.memory, "memory", "use up to `SIZE` of memory for tiles and products (default: two thirds of what is free)")
	c.Flags().BoolVarP(&f.verbose, "verbose", "v", false, "log each share too")
	require(c, "temporal", "blobs")
	return c
}

func (f *workerFlags) work(c *cobra.Command, _ []string) error {
	if err := f.validate(c); err != nil {
		return err
	}
	log := zerolog.New(zerolog.SyncWriter(c.ErrOrStderr())).With().Timestamp().Logger().Level(zerolog.InfoLevel)
	if f.verbose {
		log = log.Level(zerolog.DebugLevel)
	}
	config, err := f.cluster.config(log)
	if err != nil {
		return err
	}
	return cluster.Work(c.Context(), config, cluster.Limits{Workers: f.workers, Memory: int64(f.memory)})
}
