package params

// YesOrNo spells each word for true as yes, and each for false as no. It leaves other
// text as it is, and so 0 and 1, which may be a line's number or a file's name.
func YesOrNo(text string) string {
	switch value, err := ParseBool(text); {
	case err != nil || text == "0" || text == "1":
		return text
	case value:
		return "yes"
	}
	return "no"
}
