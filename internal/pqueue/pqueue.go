// Package pqueue is a typed priority queue over container/heap.
package pqueue

import (
	"container/heap"
	"math"
)

// Queue hands out the item of least key first. The zero value is empty.
type Queue[T any] struct{ entries entries[T] }

type entry[T any] struct {
	key  float64
	item T
}

type entries[T any] []entry[T]

func (e entries[T]) Len() int           { return len(e) }
func (e entries[T]) Less(i, j int) bool { return e[i].key < e[j].key }
func (e entries[T]) Swap(i, j int)      { e[i], e[j] = e[j], e[i] }

// The queue grows and shrinks the slice itself and calls heap.Fix, which boxes nothing.
func (*entries[T]) Push(any) {}
func (*entries[T]) Pop() any { return nil }

// Len is the number of items.
func (q *Queue[T]) Len() int { return len(q.entries) }

// Least is the least key, or +Inf if the queue is empty.
func (q *Queue[T]) Least() float64 {
	if len(q.entries) == 0 {
		return math.Inf(1)
	}
	return q.entries[0].key
}

// Push adds an item.
func (q *Queue[T]) Push(key float64, item T) {
	q.entries = append(q.entries, entry[T]{key, item})
	heap.Fix(&q.entries, len(q.entries)-1)
}

// Pop removes the item of least key.
func (q *Queue[T]) Pop() (key float64, item T) {
	top, last := q.entries[0], len(q.entries)-1
	q.entries[0], q.entries[last] = q.entries[last], entry[T]{}
	if q.entries = q.entries[:last]; last > 0 {
		heap.Fix(&q.entries, 0)
	}
	return top.key, top.item
}

// Peek returns the item that Pop would. The queue must not be empty.
func (q *Queue[T]) Peek() T { return q.entries[0].item }
