package file

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strconv"
	"strings"

	"github.com/proxscore/proxscore/internal/format/safetensors"
)

// version rises with any change that an older release would predict wrongly from.
const version = 2

const (
	versionKey  = "proxscore.version"
	checksumKey = "proxscore.sha256"
	modelKey    = "proxscore.model"
)

var blankChecksum = strings.Repeat("0", 2*sha256.Size)

// Encode returns the file's bytes, which the same contents always make the same.
func (c *Contents) Encode() ([]byte, error) {
	if err := c.check(); err != nil {
		return nil, err
	}
	summary, err := json.Marshal(c.Summary)
	if err != nil {
		return nil, err
	}
	f := &safetensors.File{Metadata: map[string]string{versionKey: strconv.Itoa(version), checksumKey: blankChecksum, modelKey: string(summary)}}
	if f.Tensors, err = c.encodeBody(); err != nil {
		return nil, err
	}
	whole, err := f.Encode()
	if err != nil {
		return nil, err
	}
	digits, sum := checksum(whole)
	copy(digits, sum)
	return whole, nil
}

// checksum returns the digits of a file's checksum, in place, and the hash of the file
// with zeros for them. The key cannot occur inside a JSON string, where quotes are escaped.
func checksum(whole []byte) (digits []byte, sum string) {
	_, rest, _ := bytes.Cut(whole, []byte(`"`+checksumKey+`":"`))
	digits = rest[:min(len(rest), len(blankChecksum))]
	hash := sha256.New()
	hash.Write(whole[:len(whole)-len(rest)])
	hash.Write([]byte(blankChecksum))
	hash.Write(rest[len(digits):])
	return digits, hex.EncodeToString(hash.Sum(nil))
}

// Read reads r to its end, and returns checked contents and the file's bytes.
func Read(r io.Reader) (c *Contents, whole []byte, err error) {
	header, err := safetensors.ReadHeader(r)
	if err != nil {
		return nil, nil, err
	}
	if err := header.CheckVersion(versionKey, version, "a proxscore model"); err != nil {
		return nil, nil, err
	}
	f, whole, err := header.ReadTensors(r)
	if err != nil {
		return nil, nil, err
	}
	if digits, sum := checksum(whole); string(digits) != sum {
		return nil, nil, errors.New("the file is damaged or has been altered: its checksum does not match")
	}
	if c, err = decode(f); err != nil {
		return nil, nil, fmt.Errorf("the model is not valid: %w", err)
	}
	return c, whole, nil
}

func decode(f *safetensors.File) (*Contents, error) {
	c := new(Contents)
	err := unmarshal([]byte(f.Metadata[modelKey]), &c.Summary)
	switch number, _ := strconv.Atoi(f.Metadata[versionKey]); {
	case err != nil:
	case number == 1:
		err = c.migrate(f)
	default:
		err = c.decodeBody(f)
	}
	if err != nil {
		return nil, err
	}
	return c, c.check()
}

// Load opens a file for read, and puts the path in any error.
func Load[T any](path string, read func(io.Reader) (T, error)) (model T, err error) {
	file, err := os.Open(path)
	if err == nil {
		defer func() { _ = file.Close() }()
		model, err = read(file)
	}
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		err = cause.Err
	}
	if err != nil {
		err = fmt.Errorf("cannot load %q: %w", path, err)
	}
	return model, err
}
