// Package blobs is the store that a cluster's processes share: a folder or an
// S3 bucket. Each blob is written whole, checked as it is read, and named so
// that all of a run can be swept away.
package blobs

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/url"
	"path/filepath"
	"strings"
	"sync/atomic"
	"time"

	"gocloud.dev/blob"
	_ "gocloud.dev/blob/fileblob" // file://
	_ "gocloud.dev/blob/s3blob"   // s3://
	"gocloud.dev/gcerrors"
	"golang.org/x/sync/errgroup"

	"github.com/cryptgraph/cryptgraph/internal/system/container"
)

const (
	// callTimeout bounds a call that moves no payload. One that does gets as
	// long again as slowest, in bytes a second, would take.
	callTimeout = 20 * time.Second
	slowest     = 1 << 20
	// A sweep lists so many blobs at a time, and deletes so many at once.
	sweepPage, sweepers = 1000, 16
)

// ErrMissing reports a blob that is not in the store.
var ErrMissing = errors.New("a blob is missing: give the server and every worker the same --blobs")

// A Store is safe for concurrent use.
type Store struct {
	bucket *blob.Bucket
	calls  chan struct{} // those under way, abandoned or not
	moved  atomic.Int64
}

// Moved returns a number that grows whenever bytes pass or a blob is deleted.
func (s *Store) Moved() int64 { return s.moved.Load() }

// Open opens the store at a file:// or s3:// URL, or in a folder, and checks
// that it answers.
func Open(ctx context.Context, location string) (*Store, error) {
	u, err := parse(location)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	s := &Store{calls: make(chan struct{}, maxCalls)}
	if s.bucket, err = call(ctx, s, func() (*blob.Bucket, error) { return blob.OpenBucket(ctx, u.String()) }); err == nil {
		if _, err = s.list(ctx, ""); err == nil {
			return s, nil
		}
		_ = s.Close() // nothing was written
	}
	return nil, fmt.Errorf("cannot use the blob store (%w): check --blobs, and that the folder or bucket exists", err)
}

const validation = "response_checksum_validation"

// parse returns the URL that gocloud is to open.
func parse(location string) (*url.URL, error) {
	if location != "" && !strings.Contains(location, "://") {
		path, err := filepath.Abs(location)
		if err != nil {
			return nil, err
		}
		location = (&url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/")}).String()
	}
	u, err := url.Parse(location)
	switch {
	case err != nil, u.Scheme != "file" && u.Scheme != "s3", u.User != nil:
		return nil, errors.New("the blob store is not a folder, file:///FOLDER or s3://BUCKET: correct --blobs")
	case u.Scheme == "s3" && (u.Host == "" || strings.Trim(u.Path, "/") != ""):
		return nil, errors.New("an S3 store is s3://BUCKET, or s3://BUCKET?prefix=FOLDER/ for a part of it: correct --blobs")
	case u.Scheme == "s3":
		// Blobs have checksums of their own, and where the store gives none the SDK
		// would say so on standard error, at each reading.
		if query := u.Query(); !query.Has(validation) {
			query.Set(validation, "when_required")
			u.RawQuery = query.Encode()
		}
		return u, nil
	case u.Path == "", u.Host != "" && u.Host != "localhost" && u.Host != ".":
		return nil, errors.New("a folder's URL has three slashes, as in file:///mnt/blobs: correct --blobs")
	}
	// A rename is atomic only within the folder, where a sweep also finds what
	// a killed process left half written.
	query := u.Query()
	query.Set("no_tmp_dir", "true")
	query.Set("metadata", "skip")
	u.RawQuery = query.Encode()
	return u, nil
}

// Close releases the store's connections.
func (s *Store) Close() error {
	// The bucket would wait for calls that have been abandoned.
	ctx, cancel := context.WithTimeout(context.Background(), time.Second)
	defer cancel()
	return s.do(ctx, s.bucket.Close)
}

// prefix starts every key. Keys have no slash, so a folder gets no subfolders
// that would outlast them.
const prefix = "cryptgraph-"

// A Name names a blob of a run.
type Name struct{ Run, Part string }

func (n Name) String() string { return prefix + n.Run + "-" + n.Part }

func allow(ctx context.Context, bytes int64) (context.Context, context.CancelFunc) {
	return context.WithTimeout(ctx, callTimeout+time.Duration(bytes/slowest)*time.Second)
}

// Put stores the length bytes that fill writes. The blob appears whole or not
// at all, and replaces any other of its name.
func (s *Store) Put(ctx context.Context, name Name, length int64, fill func(io.Writer) error) error {
	ctx, cancel := allow(ctx, length)
	defer cancel()
	from, to := io.Pipe()
	stored := make(chan error, 1)
	go func() {
		err := s.do(ctx, func() error { return s.upload(ctx, name, from) })
		from.CloseWithError(err)
		stored <- err
	}()
	err := writeBlob(to, name.String(), length, fill)
	to.CloseWithError(err)
	return explain(name, cmp.Or(<-stored, err))
}

func (s *Store) upload(ctx context.Context, name Name, from io.Reader) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	w, err := s.bucket.NewWriter(ctx, name.String(), &blob.WriterOptions{ContentType: "application/octet-stream"})
	if err != nil {
		return err
	}
	if err = s.copy(w, from); err != nil {
		cancel() // so that Close discards the blob
	}
	return cmp.Or(err, w.Close())
}

// Get gives read the payload of a blob, which must have that length.
func (s *Store) Get(ctx context.Context, name Name, length int64, read func(io.Reader) error) error {
	ctx, cancel := allow(ctx, length)
	defer cancel()
	from, to := io.Pipe()
	defer from.Close()
	go func() { to.CloseWithError(s.do(ctx, func() error { return s.download(ctx, name, to) })) }()
	return explain(name, readBlob(from, name.String(), length, read))
}

func (s *Store) download(ctx context.Context, name Name, to io.Writer) error {
	r, err := s.bucket.NewReader(ctx, name.String(), nil)
	if err != nil {
		return err
	}
	defer r.Close()
	return s.copy(to, r)
}

// Lacks reports whether the store says that it has no such blob.
func (s *Store) Lacks(ctx context.Context, name Name) bool {
	ctx, cancel := allow(ctx, 0)
	defer cancel()
	exists, err := call(ctx, s, func() (bool, error) { return s.bucket.Exists(ctx, name.String()) })
	return err == nil && !exists
}

// Delete removes a blob, if there is one.
func (s *Store) Delete(ctx context.Context, name Name) error { return s.delete(ctx, name.String()) }

func (s *Store) delete(ctx context.Context, key string) error {
	ctx, cancel := allow(ctx, 0)
	defer cancel()
	if err := s.do(ctx, func() error { return s.bucket.Delete(ctx, key) }); err != nil && gcerrors.Code(err) != gcerrors.NotFound {
		return err
	}
	s.moved.Add(1)
	return nil
}

// list returns some of a run's blobs. The listing of a folder fails if another
// process deletes a file meanwhile, so that is tried again.
func (s *Store) list(ctx context.Context, run string) ([]*blob.ListObject, error) {
	ctx, cancel := allow(ctx, 0)
	defer cancel()
	for {
		page, err := call(ctx, s, func() ([]*blob.ListObject, error) {
			page, _, err := s.bucket.ListPage(ctx, blob.FirstPageToken, sweepPage, &blob.ListOptions{Prefix: Name{Run: run}.String()})
			return page, err
		})
		if !errors.Is(err, fs.ErrNotExist) {
			return page, err
		}
		select {
		case <-time.After(10 * time.Millisecond):
		case <-ctx.Done():
			return nil, err
		}
	}
}

// Sweep removes every blob of a run.
func (s *Store) Sweep(ctx context.Context, run string) error {
	for {
		page, err := s.list(ctx, run)
		if err != nil || len(page) == 0 {
			return err
		}
		var group errgroup.Group
		group.SetLimit(sweepers)
		for _, object := range page {
			group.Go(func() error { return s.delete(ctx, object.Key) })
		}
		if err := group.Wait(); err != nil {
			return err
		}
	}
}

func explain(name Name, err error) error {
	switch {
	case err == nil:
		return nil
	case gcerrors.Code(err) == gcerrors.NotFound:
		return fmt.Errorf("%v: %w", name, ErrMissing)
	case errors.Is(err, container.ErrInvalid):
		return fmt.Errorf("%v: %w", name, err)
	default:
		return fmt.Errorf("the blob store failed on %v (%w): check that it answers, can be written to and has room", name, err)
	}
}
