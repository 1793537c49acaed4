package cmd

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"os"

	"github.com/rs/zerolog"
	"github.com/spf13/cobra"

	"github.com/cryptgraph/cryptgraph/pregel/cluster"
	"github.com/cryptgraph/cryptgraph/pregel/remote"
)

// clusterFlags holds the flags that serve and worker share.
type clusterFlags struct {
	address, namespace, blobs                   string
	secure                                      bool
	caPath, certificatePath, keyPath, tlsServer string
}

func (f *clusterFlags) register(c *cobra.Command) {
	set := c.Flags()
	set.StringVar(&f.address, "temporal", "", "be part of the cluster whose Temporal server is at `ADDR`")
	set.StringVar(&f.blobs, "blobs", "", "the cluster's store, as a `URL`: a shared folder, file:///FOLDER or s3://BUCKET")
	set.StringVar(&f.namespace, "temporal-namespace", "", "the cluster's `NAMESPACE` in Temporal (default: default)")
	set.BoolVar(&f.secure, "temporal-tls", false, "reach Temporal over TLS, which the other --temporal-tls flags imply")
	set.StringVar(&f.caPath, "temporal-tls-ca", "", "trust the authorities in this PEM `FILE` in place of the system's")
	set.StringVar(&f.certificatePath, "temporal-tls-cert", "", "show Temporal the certificate in this PEM `FILE`")
	set.StringVar(&f.keyPath, "temporal-tls-key", "", "the private key of that certificate, as a PEM `FILE`")
	set.StringVar(&f.tlsServer, "temporal-tls-server-name", "", "the `NAME` in Temporal's certificate, if it is not that of its address")
	c.MarkFlagsRequiredTogether("temporal-tls-cert", "temporal-tls-key")
}

func (f *clusterFlags) config(log zerolog.Logger) (cluster.Config, error) {
	if f.address == "" || f.blobs == "" {
		return cluster.Config{}, usagef("a cluster needs both --temporal and --blobs")
	}
	secure, err := f.tls()
	return cluster.Config{Temporal: f.address, Namespace: f.namespace, TLS: secure, Blobs: f.blobs, Log: log}, err
}

// tls returns nil if no flag asks for TLS.
func (f *clusterFlags) tls() (*tls.Config, error) {
	if !f.secure && f.caPath+f.certificatePath+f.keyPath+f.tlsServer == "" {
		return nil, nil
	}
	config := &tls.Config{MinVersion: tls.VersionTLS12, ServerName: f.tlsServer}
	if f.caPath != "" {
		pem, err := os.ReadFile(f.caPath)
		if err != nil {
			return nil, fmt.Errorf("%w: check --temporal-tls-ca", err)
		}
		if config.RootCAs = x509.NewCertPool(); !config.RootCAs.AppendCertsFromPEM(pem) {
			return nil, fmt.Errorf("%s holds no certificate in PEM form: check --temporal-tls-ca", f.caPath)
		}
	}
	if f.certificatePath+f.keyPath != "" {
		certificate, err := tls.LoadX509KeyPair(f.certificatePath, f.keyPath)
		if err != nil {
			return nil, fmt.Errorf("cannot load the certificate: %w: check --temporal-tls-cert and --temporal-tls-key", err)
		}
		config.Certificates = []tls.Certificate{certificate}
	}
	return config, nil
}

// coordinate makes a server the coordinator of a cluster, if any flag asks for one.
func (f *clusterFlags) coordinate(c *cobra.Command, server *remote.Config) (leave func(), err error) {
	if *f == (clusterFlags{}) && !c.Flags().Changed("temporal") {
		return func() {}, nil
	}
	config, err := f.config(server.Log)
	if err != nil {
		return nil, err
	}
	coordinator, err := cluster.Connect(c.Context(), config)
	if err != nil {
		return nil, err
	}
	server.Cluster = coordinator.Option()
	return coordinator.Close, nil
}
