package cuda

import (
	"embed"
	"fmt"
)

// PTX has a module, ptx/NAME.ptx, for each source NAME.cu, and ptx/NAME.sm80.ptx or
// ptx/NAME.sm90.ptx for a source that also has code for compute capability 8.0 or 9.0 and later.
//
//go:embed ptx/*.ptx
var PTX embed.FS

// ReadModule returns the PTX of a module for a GPU whose compute capability has the given major number.
func ReadModule(name string, major int) ([]byte, error) {
	for ; major > 7; major-- {
		if ptx, err := PTX.ReadFile(fmt.Sprintf("ptx/%s.sm%d0.ptx", name, major)); err == nil {
			return ptx, nil
		}
	}
	return PTX.ReadFile("ptx/" + name + ".ptx")
}
