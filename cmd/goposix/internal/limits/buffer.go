package limits

const mostKept = 16 << 20

// Buffer keeps the start of an output that may have no end.
type Buffer struct{ content []byte }

func (b *Buffer) Write(more []byte) (int, error) {
	b.content = append(b.content, more[:min(len(more), mostKept-len(b.content))]...)
	return len(more), nil
}

func (b *Buffer) String() string { return string(b.content) }
