package cluster

import (
	"context"
	"slices"

	"github.com/cryptgraph/cryptgraph/internal/arith/tile"
)

// relay does a share of a sparse product. If there is no room to keep all its tiles it goes
// group by group, with room set aside for the tiles of one.
func (h *holding) relay(ctx context.Context, t task) (sum *tile.Array, err error) {
	places, err := h.stages(t.operation, t.Share)
	if err != nil {
		return nil, err
	}
	if t.Own {
		h.keepOnly(t, places)
	}
	first, end := t.groups(t.Share)
	parts, need := []share{t.Share}, relayBytes(t.operation, end-first)
	if need+placesBytes(t.operation, h.lacking(places)) > h.memory.free() && first < end {
		parts, need = share{0, 1}.split(t.Geometry.Mesh.Groups)[first:end], leastRelayBytes(t.operation)
	}
	release, err := h.reserve(need)
	if err != nil {
		return nil, err
	}
	defer release()
	x, err := t.vector().get(ctx, h.blobs)
	if err != nil {
		return nil, err
	}
	defer x.Release()
	for _, s := range parts {
		part, err := h.relayPart(ctx, t.operation, s, x)
		if err != nil {
			return nil, err
		}
		if sum, err = add(ctx, h.machine, sum, part); err != nil {
			return nil, err
		}
	}
	return sum, nil
}

func (h *holding) relayPart(ctx context.Context, o operation, s share, x *tile.Array) (*tile.Array, error) {
	places, err := h.stages(o, s)
	if err != nil {
		return nil, err
	}
	return h.with(ctx, o, places, func(mat map[matrix]*tile.Array) (*tile.Array, error) {
		stages := tile.Stages{
			Ends: [2]*tile.Array{mat[o.Matrices[0]], mat[o.Matrices[1]]}, Middle: mat[o.Matrices[2]],
			Forward: o.Route.Forward, Backward: o.Route.Backward,
		}
		return o.on(h.machine, s).RelayPart(ctx, stages, x, o.Route.Way)
	})
}

// stages returns the tiles of a share of a relay.
func (h *holding) stages(o operation, s share) (places []place, _ error) {
	for _, m := range o.Matrices {
		tiles, err := o.on(h.machine, s).RelayReads(o.dims(m))
		if err != nil {
			return nil, err
		}
		places = slices.Concat(places, placesOf(m, tiles))
	}
	return places, nil
}

func placesBytes(o operation, places []place) (bytes int64) {
	for _, p := range places {
		bytes += tileBytes(o, p.matrix)
	}
	return bytes
}

// relayBytes returns the memory of a relay through so many groups, beside their tiles.
func relayBytes(o operation, groups int) int64 {
	some := o.Geometry
	some.Mesh.Groups = groups
	return some.RelayScratchBytes(o.Route.Way) + o.vector().bytes() + o.result(share{}).bytes()
}

// leastRelayBytes returns the memory of a relay that goes group by group: one group with
// its tiles, and the sum so far.
func leastRelayBytes(o operation) int64 {
	bytes := relayBytes(o, 1)
	if o.Geometry.Mesh.Groups > 1 {
		bytes += o.result(share{}).bytes()
	}
	for _, m := range o.Matrices {
		bytes += int64(o.Geometry.Tiles(o.dims(m))/o.Geometry.Mesh.Groups) * tileBytes(o, m)
	}
	return bytes
}
