//go:build !linux

package tile

// adviseHugePages does nothing: only Linux takes this advice.
func adviseHugePages([]uint64) {}
