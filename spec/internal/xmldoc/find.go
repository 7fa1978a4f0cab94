package xmldoc

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/antchfx/xpath"
)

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

// evaluate returns a []*Node or a scalar.
func (n *Node) evaluate(path string) (result any, err error) {
	// A compiled expression keeps state as it runs, so each call has its own.
	expr, err := compile(path)
	if err != nil {
		return nil, err
	}
	defer func() {
		// The engine panics on an argument of the wrong type, and so does a
		// navigator that has run out of steps.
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
