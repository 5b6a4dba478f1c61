package modelfile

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

	"github.com/proxscore/proxscore/dataset/prep"
	"github.com/proxscore/proxscore/internal/format/safetensors"
	"github.com/proxscore/proxscore/internal/limit"
)

// version rises with any change that an older release would predict wrongly from.
const version = 1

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
	description, err := json.Marshal(c)
	if err == nil {
		err = checkCount(string(description))
	}
	if err != nil {
		return nil, err
	}
	f := &safetensors.File{
		Metadata: map[string]string{versionKey: strconv.Itoa(version), checksumKey: blankChecksum, modelKey: string(description)},
		Tensors:  map[string]safetensors.Tensor{},
	}
	if c.Net != nil {
		putNet(f, c.Net)
	} else {
		c.Graph.put(f)
	}
	whole, err := f.Encode()
	if err != nil {
		return nil, err
	}
	digits, sum := checksum(whole)
	copy(digits, sum)
	return whole, nil
}

// CheckRoom tells before a fit whether the header of its model could hold the preparation.
func CheckRoom(p *prep.Preparation) error {
	const others = 1 << 20 // for the classes, the layers and the warnings
	text, err := json.Marshal(p)
	if err != nil {
		return err
	}
	escapes := bytes.Count(text, []byte(`"`)) + bytes.Count(text, []byte(`\`))
	if size := len(text) + escapes + len(p.Columns)*len(`,\"unused\":true`); size > safetensors.MaxHeader-others {
		return fmt.Errorf("the columns' names and categories would take %d MB of a model's header, whose limit is %d MB: shorten them, or ignore some columns", size/1e6, safetensors.MaxHeader/1_000_000)
	}
	return nil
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

// checkCount keeps a few bytes from each becoming a column or a layer, of a hundred times the size.
func checkCount(description string) error {
	objects, quoted := 0, false
	for i := 0; i < len(description); i++ {
		switch c := description[i]; {
		case c == '\\':
			i++
		case c == '"':
			quoted = !quoted
		case c == '{' && !quoted:
			objects++
		}
	}
	if most := 2 * limit.Columns; objects > most {
		return fmt.Errorf("it describes %d columns, layers or parameters, and the limit is %d", objects, most)
	}
	return nil
}

func decode(f *safetensors.File) (*Contents, error) {
	if err := checkCount(f.Metadata[modelKey]); err != nil {
		return nil, err
	}
	c := new(Contents)
	err := json.Unmarshal([]byte(f.Metadata[modelKey]), c)
	if err == nil {
		err = c.Preparation.Check()
	}
	switch {
	case err != nil:
	case c.Net != nil:
		err = getNet(f, c.Net, c.Preparation.Width())
	case c.Graph != nil:
		err = c.Graph.get(f)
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
