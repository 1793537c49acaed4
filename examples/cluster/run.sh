#!/usr/bin/env bash
# Prints the PageRank of FILE as CSV, computed by a cluster on loopback: a
# Temporal server, a cryptgraph server and two workers. Stops them all again.
set -euo pipefail

if [ $# -ne 1 ]; then
	echo "usage: $0 FILE" >&2
	exit 2
fi
if [ ! -r "$1" ]; then
	echo "cannot read $1: give the file of a graph" >&2
	exit 1
fi
here=$(cd "$(dirname "$0")" && pwd)
tmp=$(mktemp -d)
pids=()

# The last to start stops first, so that Temporal outlasts its clients.
stop() {
	for ((i = ${#pids[@]} - 1; i >= 0; i--)); do
		kill "${pids[i]}" 2>/dev/null || true
		wait "${pids[i]}" 2>/dev/null || true
	done
	rm -rf "$tmp"
}
trap stop EXIT
trap 'exit 1' INT TERM HUP

# start NAME TEXT COMMAND... runs a command in the background, and waits for it to print TEXT.
start() {
	local name=$1 text=$2
	shift 2
	"$@" >"$tmp/$name.log" 2>&1 &
	pids+=($!)
	for _ in $(seq 600); do
		grep -qs "$text" "$tmp/$name.log" && return
		kill -0 $! 2>/dev/null || break
		sleep 0.1
	done
	echo "the $name did not start:" >&2
	cat "$tmp/$name.log" >&2
	exit 1
}

echo "building; the first build of Temporal can take over ten minutes" >&2
go -C "$here/../.." build -ldflags=-w -o "$tmp/cryptgraph" ./cmd/cryptgraph
go -C "$here/engine" build -ldflags=-w -o "$tmp/engine" .
cryptgraph=$tmp/cryptgraph

# The owner.
"$cryptgraph" keygen --out "$tmp/key" >&2
"$cryptgraph" encrypt "$1" --key "$tmp/key" --out "$tmp/graph.cgraph" >&2

# The cloud.
start engine '^127' "$tmp/engine"
read -r address namespace < <(grep '^127' "$tmp/engine.log")
mkdir "$tmp/blobs"
cluster=(--temporal "$address" --temporal-namespace "$namespace" --blobs "$tmp/blobs")
start worker1 'worker ready' "$cryptgraph" worker "${cluster[@]}"
start worker2 'worker ready' "$cryptgraph" worker "${cluster[@]}"
start server listening "$cryptgraph" serve --data "$tmp/cloud" --listen 127.0.0.1:0 "${cluster[@]}"

# The owner again, whose commands are those for any server. The pipe makes the
# result CSV on a terminal too.
"$cryptgraph" upload "$tmp/graph.cgraph" --server "$tmp/cloud/access.json" --name graph >&2
"$cryptgraph" run pagerank graph --server "$tmp/cloud/access.json" --key "$tmp/key" | cat
