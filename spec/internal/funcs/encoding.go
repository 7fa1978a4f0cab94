package funcs

import (
	"encoding/base64"
	"errors"
	"fmt"
	"hash"
	"strings"
	"unicode/utf8"

	"github.com/zclconf/go-cty/cty"
	"github.com/zclconf/go-cty/cty/function"
	"github.com/zclconf/go-cty/cty/function/stdlib"

	"github.com/wsbatch/wsbatch/spec/internal/jsonval"
)

var jsonEncodeFunc = newFunc(cty.String, func(args []cty.Value) (cty.Value, error) {
	if !args[0].IsWhollyKnown() {
		return cty.UnknownVal(cty.String), nil
	}
	text, err := jsonval.Append(nil, args[0])
	return cty.StringVal(string(text)), err
}, nullable("value"))

var jsonDecodeFunc = newFunc(cty.DynamicPseudoType, func(args []cty.Value) (cty.Value, error) {
	text := args[0].AsString()
	if err := jsonval.Check([]byte(text)); err != nil {
		return cty.NilVal, err
	}
	return jsonval.ToValue(text)
}, param("str", cty.String))

// csvDecode drops a byte-order mark, which would join the first column's name.
func csvDecode(args []cty.Value) (cty.Value, error) {
	text := strings.TrimPrefix(args[0].AsString(), "\uFEFF")
	if strings.Count(text, ",")+strings.Count(text, "\n") > maxElements {
		return cty.NilVal, errTooManyElements
	}
	return stdlib.CSVDecode(cty.StringVal(text))
}

func base64Decode(s string) (string, error) {
	data, err := base64.StdEncoding.DecodeString(s)
	if err != nil {
		return "", fmt.Errorf("the text is not base64: %w", err)
	}
	if !utf8.Valid(data) {
		return "", errors.New("the decoded bytes are not UTF-8 text")
	}
	return string(data), nil
}

func hashFunc(newHash func() hash.Hash, encode func([]byte) string) function.Function {
	return mapText(func(s string) string {
		h := newHash()
		h.Write([]byte(s))
		return encode(h.Sum(nil))
	})
}
