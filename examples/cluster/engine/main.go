// Engine is a real Temporal server for the example and the tests, with its
// database in memory. It listens on loopback, prints its address and its
// namespace on one line, and runs until it is interrupted.
//
// With -s3 it is an S3 server instead, and prints its address and its bucket.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"net"
	"net/http"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"

	"github.com/johannesboyne/gofakes3"
	"github.com/johannesboyne/gofakes3/backend/s3mem"
	"go.temporal.io/server/common/dynamicconfig"
	"go.temporal.io/server/common/metrics"
	"go.temporal.io/server/temporal"
	"go.temporal.io/server/temporaltest"
)

func main() {
	s3 := flag.Bool("s3", false, "be an S3 server")
	flag.Parse()
	if *s3 {
		log.Fatal(serveS3())
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	// Metrics that nobody reads, and collecting a small heap, would take over a quarter of its time.
	debug.SetGCPercent(400)
	server := temporaltest.NewServer(temporaltest.WithBaseServerOptions(
		temporal.WithDynamicConfigClient(settings), temporal.WithCustomMetricsHandler(metrics.NoopMetricsHandler),
	))
	fmt.Println(server.GetFrontendHostPort(), server.GetDefaultNamespace())
	<-ctx.Done() // nothing is on disk, so there is nothing to shut down
}

var settings = dynamicconfig.StaticClient{
	// The server would otherwise report to its makers.
	dynamicconfig.EnableServerVersionCheck.Key(): false,
	// An activity passes the transfer queue twice, so the default of 20 looks a
	// second makes one after another take 100 ms each.
	dynamicconfig.TransferProcessorMaxPollRPS.Key(): 1000,
	// A task in one partition would have to be forwarded to a poller in another.
	dynamicconfig.MatchingNumTaskqueueReadPartitions.Key():  1,
	dynamicconfig.MatchingNumTaskqueueWritePartitions.Key(): 1,
}

func serveS3() error {
	const bucket = "cryptgraph"
	backend := s3mem.New()
	if err := backend.CreateBucket(bucket); err != nil {
		return err
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	fmt.Println(listener.Addr(), bucket)
	return http.Serve(listener, gofakes3.New(backend).Server())
}
