package posix

import (
	"fmt"
	"reflect"
	"syscall"
	"unsafe"
)

// Place returns the start of memory as a T, which is usually a struct that mirrors a C struct. The
// memory comes from mmap with MAP_SHARED, and must stay mapped while the result is in use. Place
// changes no byte: one process calls Init on each object before any other uses it.
//
// It returns EINVAL if the memory is too short or misaligned, or if T holds something that means
// nothing to another process, such as a pointer, a string or a [Mutex].
func Place[T any](memory []byte) (*T, error) {
	layout := reflect.TypeFor[T]()
	start := unsafe.Pointer(unsafe.SliceData(memory))
	if part := privatePart(layout); part != nil {
		return nil, misuse(fmt.Sprintf("processes cannot share a %v", part), syscall.EINVAL)
	}
	if start == nil || uintptr(len(memory)) < layout.Size() {
		return nil, misuse(fmt.Sprintf("a %v needs %d bytes, not %d", layout, layout.Size(), len(memory)), syscall.EINVAL)
	}
	if uintptr(start)%uintptr(layout.Align()) != 0 {
		return nil, misuse(fmt.Sprintf("a %v must be aligned to %d bytes", layout, layout.Align()), syscall.EINVAL)
	}
	return (*T)(start), nil
}

// privatePart returns a type within t that processes cannot share, or nil.
func privatePart(t reflect.Type) reflect.Type {
	switch t {
	case reflect.TypeFor[SharedMutex](), reflect.TypeFor[SharedCond](),
		reflect.TypeFor[SharedSemaphore](), reflect.TypeFor[SharedRWLock]():
		return nil
	}
	switch t.Kind() {
	case reflect.Array:
		return privatePart(t.Elem())
	case reflect.Struct:
		if t.PkgPath() == "sync" || t.PkgPath() == reflect.TypeFor[Mutex]().PkgPath() {
			return t
		}
		for field := range t.Fields() {
			if part := privatePart(field.Type); part != nil {
				return part
			}
		}
	case reflect.Chan, reflect.Func, reflect.Interface, reflect.Map, reflect.Pointer, reflect.Slice,
		reflect.String, reflect.UnsafePointer:
		return t
	}
	return nil
}
