package spec

// Size counts the items of a job that has no Parent, before where has left any out.
func (j *Job) Size() int {
	if j.input != nil {
		return j.input.Rows
	}
	return len(j.members)
}
