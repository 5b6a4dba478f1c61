package onnx

// Places adds a node that gives the place of each text among some distinct keys, as int64, or their number for any other.
func (g *Graph) Places(texts Value, keys []string) Value {
	places := make([]int, len(keys))
	for k := range places {
		places[k] = k
	}
	attributes := []Attribute{Texts("cats_strings", keys...), List("cats_int64s", places...), Int("default_int64", len(keys))}
	node := newNode("CategoryMapper", attributes, []Value{texts}).text(7, MachineLearning)
	g.usesML = true
	return g.once(node, func(output Value) { g.addNode(node, []Value{texts}, output) })
}
