package multifrontal

import (
	"sync/atomic"

	"github.com/lorica-go/lorica/internal/machine/parallel"
)

// task is a connected piece of the assembly tree, worked through by one
// goroutine. The last task holds all the roots. The tasks do not depend on the
// number of processors, so neither does the order of any sum.
type task struct {
	first, end int // its nodes; the last is the top
	entries    int
	parent     int
	children   []int
}

const (
	taskShare    = 16    // a subtree with less than 1/taskShare of the factor stays whole
	smallestTask = 20000 // entries
	frontCost    = 40    // the overhead of a front, in entries
)

// partition cuts the tree into tasks, children before parents. It returns the
// place of each supernode in an order that makes tasks contiguous.
func partition(supernodes []supernode) (tasks []task, place []int32) {
	subtree, total := make([]int, len(supernodes)), 0
	for k, sn := range supernodes {
		total += sn.entries() + frontCost
		subtree[k] += sn.entries() + frontCost
		if sn.parent != none {
			subtree[sn.parent] += subtree[k]
		}
	}
	uncut, taskOf := make([]int, len(supernodes)), unset(len(supernodes))
	for k, sn := range supernodes {
		uncut[k] += sn.entries() + frontCost
		high := sn.parent == none || subtree[sn.parent] > total/taskShare
		if high && subtree[k] < total && uncut[k] > max(smallestTask, total/(8*taskShare)) {
			taskOf[k] = int32(len(tasks))
			tasks = append(tasks, task{})
		} else if sn.parent != none {
			uncut[sn.parent] += uncut[k]
		}
	}
	last := len(tasks)
	tasks = append(tasks, task{parent: none})
	for k := len(supernodes) - 1; k >= 0; k-- {
		above := last
		if p := supernodes[k].parent; p != none {
			above = int(taskOf[p])
		}
		if taskOf[k] == none {
			taskOf[k] = int32(above)
		} else {
			tasks[taskOf[k]].parent = above
			tasks[above].children = append(tasks[above].children, int(taskOf[k]))
		}
		tasks[taskOf[k]].end++
	}
	first := 0
	for t := range tasks {
		size := tasks[t].end
		tasks[t].first, tasks[t].end = first, first
		first += size
	}
	place = make([]int32, len(supernodes))
	for k, t := range taskOf {
		place[k] = int32(tasks[t].end)
		tasks[t].end++
	}
	return tasks, place
}

// climb calls do for every task, after it has returned for the task's children.
func climb(tasks []task, threaded bool, do func(t int)) {
	if !threaded || len(tasks) == 1 {
		for t := range tasks {
			do(t)
		}
		return
	}
	finished := make([]atomic.Int32, len(tasks))
	parallel.For(len(tasks), func(t int) {
		for ready := len(tasks[t].children) == 0; ready; {
			do(t)
			t = tasks[t].parent
			ready = t != none && int(finished[t].Add(1)) == len(tasks[t].children)
		}
	})
}

// descend calls do for every task, after it has returned for the task's parent.
func descend(tasks []task, threaded bool, do func(t int)) {
	if !threaded || len(tasks) == 1 {
		for t := len(tasks) - 1; t >= 0; t-- {
			do(t)
		}
		return
	}
	ready := make(chan int, len(tasks))
	ready <- len(tasks) - 1
	parallel.For(len(tasks), func(int) {
		t := <-ready
		defer func() { // even on a panic, so that no goroutine waits for ever
			for _, c := range tasks[t].children {
				ready <- c
			}
		}()
		do(t)
	})
}
