// Package tensorfile stores floating-point tensors as safetensors files that say what
// they hold, in which version, and whether they are intact.
package tensorfile

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"maps"
	"slices"
	"strconv"

	"github.com/nlpodyssey/safetensors"

	"github.com/lionet-opt/lionet/internal/finite"
)

const (
	maxBytes       = 1 << 28
	maxHeaderBytes = 1 << 22
)

// Format names a kind of file, and the newest version of it that is understood.
type Format struct {
	Name    string
	Version int
	Doubles bool // its tensors are float64, and not float32
}

// Array is row-major.
type Array[T float32 | float64] struct {
	Shape  []int
	Values []T
}

// The arrays of each precision.
type (
	Tensor  = Array[float32]
	Doubles = Array[float64]
)

// File is the content of a file.
type File struct {
	Metadata map[string]string
	Tensors  map[string]Tensor
	Doubles  map[string]Doubles
}

func encode[T float32 | float64](views map[string]safetensors.TensorView, arrays map[string]Array[T], dtype safetensors.DType) error {
	for name, tensor := range arrays {
		shape := make([]uint64, len(tensor.Shape))
		for i, size := range tensor.Shape {
			shape[i] = uint64(size)
		}
		data, err := binary.Append(nil, binary.LittleEndian, tensor.Values)
		if err == nil {
			views[name], err = safetensors.NewTensorView(dtype, shape, data)
		}
		if err != nil {
			return fmt.Errorf("tensor %s: %w", name, err)
		}
	}
	return nil
}

// Write adds the keys format, format_version and crc32 to the metadata.
func (f Format) Write(w io.Writer, file File) error {
	views := map[string]safetensors.TensorView{}
	if err := errors.Join(encode(views, file.Tensors, safetensors.F32), encode(views, file.Doubles, safetensors.F64)); err != nil {
		return err
	}
	metadata := map[string]string{"format": f.Name, "format_version": strconv.Itoa(f.Version), "crc32": checksum(views)}
	maps.Copy(metadata, file.Metadata)
	return safetensors.SerializeToWriter(views, metadata, w)
}

// Read refuses another format, a newer version, and a damaged file. A file
// without a checksum, as another program may write, is taken on trust.
func (f Format) Read(r io.Reader) (File, error) {
	data, err := readAll(r)
	if err != nil {
		return File{}, err
	}
	_, header, err := safetensors.ReadMetadata(data)
	if err != nil {
		return File{}, fmt.Errorf("the safetensors file is cut short or damaged (%w)", err)
	}
	file := File{Metadata: header.Metadata(), Tensors: map[string]Tensor{}, Doubles: map[string]Doubles{}}
	if err := f.accept(file.Metadata); err != nil {
		return File{}, err
	}
	content, err := safetensors.Deserialize(data)
	if err != nil {
		return File{}, err
	}
	views := map[string]safetensors.TensorView{}
	for _, named := range content.Tensors() {
		views[named.Name] = named.TensorView
		if f.Doubles {
			file.Doubles[named.Name], err = decode[float64](named.TensorView, safetensors.F64)
		} else {
			file.Tensors[named.Name], err = decode[float32](named.TensorView, safetensors.F32)
		}
		if err != nil {
			return File{}, fmt.Errorf("tensor %q %w", named.Name, err)
		}
	}
	if stored, ok := file.Metadata["crc32"]; ok && stored != checksum(views) {
		return File{}, errors.New("the weights are damaged: they do not match their checksum (if you edited them, remove crc32 from the metadata)")
	}
	return file, nil
}

// readAll looks at the first bytes before it reads the rest, which may be huge.
func readAll(r io.Reader) ([]byte, error) {
	data, err := io.ReadAll(io.LimitReader(r, 9))
	if err != nil {
		return nil, err
	}
	if len(data) < 9 || data[8] != '{' || binary.LittleEndian.Uint64(data) > maxHeaderBytes {
		return nil, errors.New("this is not a safetensors file")
	}
	rest, err := io.ReadAll(io.LimitReader(r, maxBytes))
	if len(rest) == maxBytes {
		return nil, fmt.Errorf("the file is larger than the limit of %d MB", maxBytes>>20)
	}
	return append(data, rest...), err
}

func (f Format) accept(metadata map[string]string) error {
	version, err := strconv.Atoi(metadata["format_version"])
	switch {
	case metadata["format"] != f.Name:
		return fmt.Errorf("the file's format is %q, not %q", metadata["format"], f.Name)
	case err != nil || version < 1:
		return fmt.Errorf("the file's format_version is %q, not a number from 1", metadata["format_version"])
	case version > f.Version:
		return fmt.Errorf("the file is of version %d, and this lionet reads up to version %d; use a newer lionet", version, f.Version)
	}
	return nil
}

func decode[T float32 | float64](view safetensors.TensorView, dtype safetensors.DType) (Array[T], error) {
	if view.DType() != dtype {
		return Array[T]{}, fmt.Errorf("is of type %v, not %v", view.DType(), dtype)
	}
	array := Array[T]{Values: make([]T, len(view.Data())/binary.Size(T(0)))}
	for _, size := range view.Shape() {
		array.Shape = append(array.Shape, int(size))
	}
	if _, err := binary.Decode(view.Data(), binary.LittleEndian, array.Values); err != nil {
		return Array[T]{}, err
	}
	for _, value := range array.Values {
		if !finite.Is(float64(value)) {
			return Array[T]{}, fmt.Errorf("is damaged: it holds %v", value)
		}
	}
	return array, nil
}

// checksum is the CRC-32 of the tensors' bytes, in the order of their names.
func checksum(views map[string]safetensors.TensorView) string {
	var sum uint32
	for _, name := range slices.Sorted(maps.Keys(views)) {
		sum = crc32.Update(sum, crc32.IEEETable, views[name].Data())
	}
	return fmt.Sprintf("%08x", sum)
}

// Values returns the values of a tensor, which must have the given shape.
func (f File) Values(name string, shape ...int) ([]float32, error) {
	tensor, ok := f.Tensors[name]
	if !ok {
		return nil, fmt.Errorf("tensor %q is missing", name)
	}
	if !slices.Equal(tensor.Shape, shape) {
		return nil, fmt.Errorf("tensor %q has the shape %v, not %v", name, tensor.Shape, shape)
	}
	return tensor.Values, nil
}
