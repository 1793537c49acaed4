package mesh

import (
	"crypto/sha256"
	"encoding/binary"
	"math"
	"slices"

	"github.com/cryptgraph/cryptgraph/internal/arith/scheme"
)

// All rotations here move slot t to slot t+r, modulo the period. They are part of
// the stored form.

// centred returns the rotation nearest 0 that equals r.
func (m Mesh) centred(r int) int { return (r+m.Period/2-1)&(m.Period-1) - m.Period/2 + 1 }

// Shift returns rotation a of those that take a side's places to its wires.
func (m Mesh) Shift(side, a int) int {
	if side == Source {
		return a - m.D1/2
	}
	return m.centred(a * m.Classes())
}

// Classes returns the number of distances between slots that the targets' shifts
// cannot turn into one another.
func (m Mesh) Classes() int { return m.Period / m.D2 }

// Turns returns, for each side and row, the rotation that takes its wires to the
// middle stage. A group's lie evenly about 0, so the way back needs the same keys.
//
// Of several groups, each has the multiples of its step on one side, and of Group times
// that on the other. Alone, so regular a group would give arcs that collide on one path
// few others on which they do not.
func (m Mesh) Turns() (turns [2][]int) {
	half := m.Group / 2
	for _, step := range m.steps() {
		for j := -half; j <= half; j++ {
			source, target := step*j, step*j*m.Group
			if m.Groups == 1 {
				source, target = m.loneTurns(j)
			}
			turns[Source], turns[Target] = append(turns[Source], m.centred(source)), append(turns[Target], m.centred(target))
		}
	}
	return turns
}

// loneTurns returns those of row j, counted from the middle, of a single group. The
// sources' turns and shifts cover a run of classes once, and the targets' turns lay
// such runs almost evenly round all classes. Whole rounds of the classes, which change
// only the target's shift, are scattered.
func (m Mesh) loneTurns(j int) (source, target int) {
	if j == 0 {
		return 0, 0
	}
	if j < 0 {
		source, target = m.loneTurns(-j)
		return -source, -target
	}
	h := m.Classes()
	return j*m.D1 + h*scatter(3*j), (j*h+scatter(3*j+1)%(h/2)-h/4)/m.Group + h*scatter(3*j+2)
}

// scatter returns the i-th of a fixed sequence of 16-bit numbers that look random.
func scatter(i int) int {
	digest := sha256.Sum256(binary.LittleEndian.AppendUint32(nil, uint32(i)))
	return int(binary.LittleEndian.Uint16(digest[:]))
}

// steps gives each group in turn, of some fixed odd candidates, the step that
// spreads the paths most evenly over the classes.
func (m Mesh) steps() []int {
	const candidates = 64
	steps, paths, trial := make([]int, m.Groups), make([]int, m.Classes()), make([]int, m.Classes())
	for g := range steps {
		steps[g] = 1
		least := math.MaxInt
		for i := range candidates {
			step := scatter(g*candidates+i)&(m.Period-1) | 1
			if slices.ContainsFunc(steps[:g], func(other int) bool { return m.related(step, other) }) {
				continue
			}
			copy(trial, paths)
			if uneven := m.addPaths(trial, step); uneven < least {
				least, steps[g] = uneven, step
			}
		}
		m.addPaths(paths, steps[g])
	}
	return steps
}

// related reports whether arcs that collide in a group with one step would tend to
// collide in a group with the other.
func (m Mesh) related(a, b int) bool {
	alike := func(a, b int) bool { return (a+b)%m.Classes() == 0 || (a-b)%m.Classes() == 0 }
	return alike(a, b) || alike(3*a, b) || alike(a, 3*b)
}

// addPaths adds a group's differences of turns to count, by class, and returns the
// sum of the squares of the numbers of paths. It leaves out whole rounds of the
// classes, which add the same to each.
func (m Mesh) addPaths(count []int, step int) (squares int) {
	mask, pairs := len(count)-1, m.Group*m.Group
	for e := range pairs & mask {
		count[step*(e-pairs/2)&mask]++
	}
	window := 0 // over the sources' shifts
	for a := range m.D1 {
		window += count[a&mask]
	}
	for class := range count {
		squares += window * window
		window += count[(class+m.D1)&mask] - count[class]
	}
	return squares
}

// mostKeys is how many rotations may each have a key. A wide key is nine times the size.
var mostKeys = [...]int{scheme.Standard: 72, scheme.Wide: 20}

// keyed reports whether every shift and turn has a key of its own.
func (m Mesh) keyed(set scheme.Set) bool {
	return m.D1+m.D2+2*m.Groups*(m.Group-1) <= mostKeys[set]
}

// Keys returns the rotations that need a key, as [scheme.Parameters.Step] counts
// them, in order. Any other is a chain of these. The powers of two are among them,
// for a vector's total.
func (m Mesh) Keys(set scheme.Set) []int {
	var steps []int
	bothWays := func(r int) { steps = append(steps, m.Step(set, r), m.Step(set, -r)) }
	for r := 1; r < m.Period; r *= 2 {
		steps = append(steps, r)
	}
	if m.keyed(set) {
		for side, turns := range m.Turns() {
			for a := range m.Shifts(side) {
				bothWays(m.Shift(side, a))
			}
			for _, r := range turns {
				bothWays(r)
			}
		}
	} else {
		for _, r := range digits[set] {
			bothWays(r)
		}
	}
	slices.Sort(steps)
	return slices.DeleteFunc(slices.Compact(steps), func(step int) bool { return step == 0 })
}

// digits, with their negatives, make up any rotation: three of them for Standard.
var digits = func() (d [2][]int) {
	for i := 1; i <= 8; i++ {
		d[scheme.Standard] = append(d[scheme.Standard], i, 16*i, 256*i, 256*(8+i))
	}
	for r := 1; r < scheme.Wide.Parameters().Slots(); r *= 2 {
		d[scheme.Wide] = append(d[scheme.Wide], r)
	}
	return d
}()

// Step returns the step by which an evaluator makes rotation r.
func (m Mesh) Step(set scheme.Set, r int) int { return set.Parameters().Step(m.centred(-r)) }

// hops returns about how many key switches a shift of each side takes, and a turn.
func (m Mesh) hops(set scheme.Set) (shift, turn int) {
	switch {
	case m.keyed(set):
		return 1, 1
	case set == scheme.Standard:
		return 1, 3
	}
	return 2, 5
}
