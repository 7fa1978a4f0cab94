package table

import (
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

const blockSize = 64 << 10

var errChanged = errors.New("the file has changed since it was checked; leave it as it is while a command is running")

// A snapshot remembers what Open read. A run can last for days, and a file's
// size and time say too little about whether someone has saved over it.
type snapshot struct {
	path string
	size int64
	sums map[int64]uint32 // the checksum of each block, by offset
}

// A file gives the bytes of a snapshot, or else errChanged.
type file struct {
	*snapshot
	os     *os.File
	first  bool // this reading makes the snapshot; later ones only consult it
	block  []byte
	offset int64 // of block
}

func openFirst(path string) (*file, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, withoutPath(err)
	}
	f, size, err := openRegular(path)
	if err != nil {
		return nil, err
	}
	return &file{snapshot: &snapshot{path, size, map[int64]uint32{}}, os: f, first: true}, nil
}

func (s *snapshot) reopen() (*file, error) {
	f, size, err := openRegular(s.path)
	if err != nil {
		return nil, err
	}
	if size != s.size {
		f.Close()
		return nil, errChanged
	}
	return &file{snapshot: s, os: f}, nil
}

func openRegular(path string) (*os.File, int64, error) {
	// Stat comes first because opening a named pipe would block.
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return nil, 0, withoutPath(err)
	case info.IsDir():
		return nil, 0, errors.New("this is a folder; set path to a file in it")
	case !info.Mode().IsRegular():
		return nil, 0, errors.New("this is a pipe or a device, which cannot be read twice; save the rows to a file")
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, 0, withoutPath(err)
	}
	return f, info.Size(), nil
}

func withoutPath(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return fmt.Errorf("cannot read the file: %w", err)
}

func (f *file) Close() error { return f.os.Close() }

// reader streams the file from its start.
func (f *file) reader() io.Reader { return io.NewSectionReader(f, 0, f.size) }

// head returns enough of the file's start to tell what kind of file it is.
func (f *file) head() ([]byte, error) {
	return io.ReadAll(io.LimitReader(f.reader(), 4096))
}

func (f *file) ReadAt(p []byte, offset int64) (n int, err error) {
	for n < len(p) {
		at := offset + int64(n)
		if at < 0 || at >= f.size {
			return n, io.EOF
		}
		if err := f.load(at - at%blockSize); err != nil {
			return n, err
		}
		n += copy(p[n:], f.block[at%blockSize:])
	}
	return n, nil
}

func (f *file) load(offset int64) error {
	if len(f.block) > 0 && f.offset == offset {
		return nil
	}
	if f.block == nil {
		f.block = make([]byte, min(blockSize, f.size))
	}
	block := f.block[:min(blockSize, f.size-offset)]
	f.block = f.block[:0] // until it has passed the check
	if _, err := f.os.ReadAt(block, offset); errors.Is(err, io.EOF) {
		return errChanged
	} else if err != nil {
		return withoutPath(err)
	}
	sum := crc32.ChecksumIEEE(block)
	if known, ok := f.sums[offset]; ok && known != sum {
		return errChanged
	}
	if f.first {
		f.sums[offset] = sum
	}
	f.block, f.offset = block, offset
	return nil
}
