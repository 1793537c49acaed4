package gather

import (
	"bytes"
	"context"
	"crypto/ed25519"
	"errors"
	"slices"
	"testing"

	"github.com/cryptgraph/cryptgraph/internal/owner/charter"
	"github.com/cryptgraph/cryptgraph/internal/protocol/pact"
	"github.com/cryptgraph/cryptgraph/programs"
)

const caught = "use another server"

// largest returns the batch's largest part.
func largest(f *pact.Frame) []byte {
	return slices.MaxFunc(append(f.Parts, nil), func(a, b []byte) int { return len(a) - len(b) })
}

// once has a party's cloud alter the first batch of a kind that has a ciphertext. It
// returns what checks that nobody has answered that.
func (p *party) once(t *testing.T, step pact.Step, alter func(*pact.Frame)) func([]error) {
	at := -1
	p.cheat = func(round int, f *pact.Frame) {
		if at < 0 && f.Step == step && (largest(f) != nil && len(largest(f)) > 0 || step == pact.Certify) {
			at = round
			alter(f)
		}
	}
	return func(failures []error) {
		t.Helper()
		if failWith(t, failures, caught); at < 0 || p.current.answers(at) > 0 {
			t.Errorf("step %d in round %d is answered", step, at)
		}
	}
}

func flip(f *pact.Frame) { largest(f)[len(largest(f))/2] ^= 1 }

func TestAWitnessCatchesOneAlteredBit(t *testing.T) {
	for _, step := range []pact.Step{pact.Barrier, pact.Release, pact.Deliver} {
		p := joined(t, false)
		check := p.once(t, step, flip)
		tables, failures := p.run(jobOf(risk, atA), jobOf(risk), jobOf(risk))
		if check(failures); tables[0] != nil || tables[1] != nil {
			t.Error("there is a result")
		}
	}
}

func TestAWitnessCatchesAnotherCiphertextAsTheResult(t *testing.T) {
	p := joined(t, false)
	check := p.once(t, pact.Release, func(f *pact.Frame) { f.Parts[0], f.Parts[1] = f.Parts[1], f.Parts[0] })
	_, failures := p.run(jobOf(programs.BFS{Hops: 0}, scores("source", map[string]float64{"f": 1})))
	check(failures)
}

func TestAWitnessCatchesAFalseJoining(t *testing.T) {
	needInFull(t)
	for step, alter := range map[pact.Step]func(*pact.Frame){
		pact.Assemble: flip, // the sum for the relinearisation key
		pact.Certify:  func(f *pact.Frame) { f.Plan[0]++ },
	} {
		p := newParty(t, newPool(charter.Rules{}, false))
		check := p.once(t, step, alter)
		check(p.join(path))
	}
}

func TestAWitnessCatchesAnotherGraph(t *testing.T) {
	p, other := joined(t, false), *joined(t, true).graph
	other.Header = p.graph.Header
	p.graph = &other
	_, failures := p.run(degree)
	if failWith(t, failures, caught); p.current.answers(0) > 0 {
		t.Error("it is answered")
	}
	p = joined(t, false)
	p.certificate = joined(t, true).certificate
	_, failures = p.run(degree)
	failWith(t, failures, "not signed by every member")
}

func TestAWitnessCatchesForgedAnswersAndTheOthersForgedVouches(t *testing.T) {
	for kind, round := range map[pact.Kind]int{pact.Answer: 1, pact.Vouch: 0} {
		p := joined(t, false)
		p.misread = func(slot pact.Slot, message []byte) []byte {
			if slot.Kind == kind {
				message[0] ^= 1
			}
			return message
		}
		_, failures := p.run(jobOf(risk, atA), jobOf(risk), jobOf(risk))
		if failWith(t, failures, caught); p.current.answers(round) > 0 {
			t.Errorf("round %d is answered", round)
		}
	}
}

// alike returns the share of 16-byte blocks that two messages have in common.
func alike(a, b []byte) float64 {
	same := 0
	for at := 0; at+16 <= min(len(a), len(b)); at += 16 {
		if bytes.Equal(a[at:at+16], b[at:at+16]) {
			same++
		}
	}
	return 16 * float64(same) / float64(len(a))
}

// Without new masks, one altered bit would change a single residue of the answer.
func TestAnotherBatchGetsOtherMasksAndPolynomials(t *testing.T) {
	p := joined(t, true)
	job := jobOf(risk)
	if _, failures := p.run(job, job, jobOf(risk, atA)); errors.Join(failures...) != nil {
		t.Fatal(failures)
	}
	honest, rounds := p.current.messages, 0
	for ; ; rounds++ {
		slot := pact.Slot{Round: rounds, Kind: pact.Answer, Seat: 1}
		f, _ := pact.OpenFrame(slices.Clone(honest[pact.Slot{Round: rounds, Kind: pact.Batch}]))
		if f.Step == pact.Deliver {
			break
		} else if len(largest(&f)) == 0 {
			continue
		}
		// The cloud takes the member back to this round, and keeps both answers.
		largest(&f)[0] ^= 1
		first := honest[slot]
		ctx, stop := context.WithCancel(t.Context())
		p.forgetful, p.posted = true, func(posted pact.Slot) {
			if posted == slot {
				stop()
			}
		}
		p.misread = func(read pact.Slot, message []byte) []byte {
			if read.Round == rounds {
				return f.Encode()
			}
			return message
		}
		if err := p.member(1).Run(ctx, job, nil); !errors.Is(err, context.Canceled) {
			t.Fatal(err)
		}
		stop()
		if share := alike(first, honest[slot]); share > 1e-3 {
			t.Errorf("in round %d the answers have %.3f in common", rounds, share)
		}
		honest[slot], p.faults = first, nil
	}
	if rounds < 3 {
		t.Errorf("only %d rounds", rounds)
	}
}

// A member opens its share times a second polynomial, less a mask. So a cloud that takes it
// through a run again, with zeros for those, gets the bare masks.
func TestSittingsShareNothingAndNoMaskServesTwice(t *testing.T) {
	job, seen := jobOf(programs.PageRank{Iterations: 2, Damping: 0.85}), map[[16]byte]pact.Slot{}
	for range 2 {
		p := joined(t, true)
		if _, failures := p.run(job); errors.Join(failures...) != nil {
			t.Fatal(failures)
		}
		p.forgetful, p.misread = true, func(_ pact.Slot, batch []byte) []byte {
			for _, part := range must(pact.OpenFrame(batch)).Parts {
				clear(part)
			}
			return batch
		}
		failWith(t, []error{p.member(0).Run(t.Context(), job, nil)}, "is not what that member sealed")
		p.faults = nil
		for slot, message := range p.current.messages {
			if slot.Kind != pact.Answer || slot.Seat != 0 {
				continue
			}
			for _, part := range must(pact.Unpack(message[:len(message)-ed25519.SignatureSize])) {
				// Every piece of a part starts at a multiple of 64 residues, which take 400 bytes.
				for ; len(part) >= 400; part = part[400:] {
					if earlier, ok := seen[[16]byte(part)]; ok {
						t.Fatalf("the answer %+v repeats bytes of %+v", slot, earlier)
					}
					seen[[16]byte(part)] = slot
				}
			}
		}
	}
	if len(seen) < 20_000 {
		t.Errorf("only %d pieces were compared", len(seen))
	}
}
