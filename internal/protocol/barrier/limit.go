package barrier

import "errors"

// ErrHalt refuses a Halt that the owner has not allowed.
var ErrHalt = errors.New("the program halts on an encrypted condition, which shows the cloud when the run ends: " +
	"allow that with --until-done, or outsource.AllowHalt")

// A LimitError is a refusal that comes from the owner's settings or machine, and
// not from the graph. The run is sound, and can go on once the cause is gone.
type LimitError struct{ Err error }

func (e LimitError) Error() string { return e.Err.Error() }

func (e LimitError) Unwrap() error { return e.Err }
