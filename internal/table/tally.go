package table

// tally returns the distinct values of s that are not missing, in order of appearance.
func tally(s *Series) []Sighting {
	var values []Sighting
	byWord, byNumber := make([]int, len(s.Words)), map[spelling]int{} // Places in values, from 1.
	add := func(row int) int {
		values = append(values, Sighting{Row: row, Text: s.Text(row)})
		return len(values)
	}
	for i, at := range s.Slots {
		var place int
		if at.IsNumber() {
			if place = byNumber[s.spelling(i)]; place == 0 {
				place = add(i)
				byNumber[s.spelling(i)] = place
			}
		} else if place = byWord[at.Word()]; place == 0 {
			place = add(i)
			byWord[at.Word()] = place
		}
		values[place-1].Count++
	}
	return mergeAlike(values)
}

// mergeAlike drops missing values, and joins those with the same text, such as two ways to
// write one number.
func mergeAlike(values []Sighting) []Sighting {
	merged, places := values[:0], make(map[string]int, len(values))
	for _, v := range values {
		if place, known := places[v.Text]; known {
			merged[place].Count += v.Count
		} else if v.Text != "" {
			places[v.Text], merged = len(merged), append(merged, v)
		}
	}
	return merged
}
