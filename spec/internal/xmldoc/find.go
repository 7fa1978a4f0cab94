package xmldoc

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/antchfx/xpath"
)

const maxPath = 4096

// Find returns the nodes that path selects from n, in document order. A path
// that starts with "/" treats n as the root element of a document of its own.
func (n *Node) Find(path string) ([]*Node, error) {
	result, err := n.evaluate(path)
	if err != nil {
		return nil, err
	}
	nodes, ok := result.([]*Node)
	if !ok {
		return nil, fmt.Errorf("the path %q gives a value, not nodes: use xpath_text", path)
	}
	return nodes, nil
}

// FindText returns the text of the first node that [Node.Find] would give, or
// the value of an expression such as count(entry).
func (n *Node) FindText(path string) (text string, found bool, err error) {
	result, err := n.evaluate(path)
	switch r := result.(type) {
	case []*Node:
		if len(r) > 0 {
			return r[0].text(), true, nil
		}
	case string:
		return r, true, nil
	case bool:
		return strconv.FormatBool(r), true, nil
	case float64:
		if !math.IsNaN(r) {
			return strconv.FormatFloat(r, 'f', -1, 64), true, nil
		}
	case int:
		return strconv.Itoa(r), true, nil
	}
	return "", false, err
}

// CheckPath reports whether path is valid XPath.
func CheckPath(path string) error {
	_, err := compile(path)
	return err
}

// evaluate returns a []*Node or a scalar.
func (n *Node) evaluate(path string) (result any, err error) {
	// A compiled expression keeps state as it runs, so each call has its own.
	expr, err := compile(path)
	if err != nil {
		return nil, err
	}
	defer func() {
		// The engine panics on an argument of the wrong type.
		if r := recover(); r != nil {
			result, err = nil, fmt.Errorf("the path %q cannot be evaluated: %v", path, r)
		}
	}()
	result = expr.Evaluate(newNavigator(n))
	matches, ok := result.(*xpath.NodeIterator)
	if !ok {
		return result, nil
	}
	var nodes []*Node
	for matches.MoveNext() {
		nodes = append(nodes, matches.Current().(*navigator).node())
	}
	// The engine gives unions and reverse axes out of order, and may repeat.
	slices.SortFunc(nodes, func(a, b *Node) int { return a.order - b.order })
	return slices.Compact(nodes), nil
}

func compile(path string) (*xpath.Expr, error) {
	if len(path) > maxPath {
		return nil, fmt.Errorf("the path is longer than %d bytes", maxPath)
	}
	local := dropPrefixes(path)
	expr, err := xpath.Compile(local)
	if err == nil && !isWhole(local) {
		err = errors.New("it has extra characters at the end")
	}
	if err != nil {
		return nil, fmt.Errorf("%q is not valid XPath: %w", path, err)
	}
	return expr, nil
}

// isWhole reports whether path is one expression. The engine ignores whatever
// follows one, so that "a b" would silently mean "a"; in parentheses it cannot.
func isWhole(path string) bool {
	depth := 0
	var quote rune
	for _, r := range path {
		switch {
		case r == quote:
			quote = 0
		case quote != 0:
		case r == '"' || r == '\'':
			quote = r
		case r == '(':
			depth++
		case r == ')':
			if depth--; depth < 0 {
				return false
			}
		}
	}
	_, err := xpath.Compile("(" + path + ")")
	return err == nil
}

var literalOrPrefix = regexp.MustCompile(`"[^"]*"|'[^']*'|[\pL_][\pL\pN_.-]*:[\pL_*]`)

// dropPrefixes turns "marc:record/@xml:lang" into "record/@lang".
func dropPrefixes(path string) string {
	if !strings.Contains(path, ":") {
		return path
	}
	return literalOrPrefix.ReplaceAllStringFunc(path, func(match string) string {
		if match[0] == '"' || match[0] == '\'' {
			return match
		}
		_, local, _ := strings.Cut(match, ":")
		return local
	})
}
