//! Steps several points of one bar side by side, one in each vector lane.
//!
//! Each point is an `async` function that reads like the solution of one point. Where it needs half a cycle, it puts its
//! [`Lane`] into the queue and waits. [`Batch::run`] steps waiting lanes that have the same grid together, and wakes
//! their points. So the lanes are packed anew after each half cycle. There are no threads in this, and no lane's numbers
//! depend on another's.

mod audit;
mod kernel;
mod orbit;
mod state;

pub(super) use orbit::Orbit;

use super::grid::{Course, Grid};
use crate::bar::Bar;
use crate::numeric::vectors;
use crate::{Result, interrupt};
use orbit::Lane;
use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::task::{Context, Poll, Waker};

/// A lane that waits for its steps, and the place to put it afterwards.
struct Request {
    lane: Lane,
    stepped: Rc<Cell<Option<Lane>>>,
}

pub(crate) struct Batch<'a> {
    pub(super) bar: &'a Bar,
    /// With several points, lanes are the fastest for any run. One point uses them only where it must.
    pub(super) is_sweep: bool,
    courses: RefCell<Vec<Rc<Course>>>,
    /// The requests in groups that can share a vector.
    waiting: RefCell<Vec<Vec<Request>>>,
}

impl<'a> Batch<'a> {
    pub fn of_sweep(bar: &'a Bar) -> Self {
        Self {
            bar,
            is_sweep: true,
            courses: RefCell::default(),
            waiting: RefCell::default(),
        }
    }

    /// Solves a point that has no company.
    pub fn alone<T>(bar: &Bar, point: impl AsyncFnOnce(&Batch) -> Result<T>) -> Result<T> {
        let batch = Batch {
            is_sweep: false,
            ..Batch::of_sweep(bar)
        };
        batch.run([point(&batch)])?.remove(0)
    }

    /// Runs all points to their ends, and returns their results in order.
    pub fn run<F: Future>(&self, points: impl IntoIterator<Item = F>) -> Result<Vec<F::Output>> {
        let mut points: Vec<_> = points.into_iter().map(Box::pin).collect();
        let mut results: Vec<_> = points.iter().map(|_| None).collect();
        let mut context = Context::from_waker(Waker::noop());
        loop {
            for (point, result) in points.iter_mut().zip(&mut results) {
                if result.is_none()
                    && let Poll::Ready(found) = point.as_mut().poll(&mut context)
                {
                    *result = Some(found);
                }
            }
            let ready = self.take_ready();
            if ready.is_empty() {
                return Ok(results.into_iter().flatten().collect());
            }
            for requests in ready {
                interrupt::check()?;
                let (mut lanes, places): (Vec<_>, Vec<_>) = requests
                    .into_iter()
                    .map(|request| (request.lane, request.stepped))
                    .unzip();
                kernel::advance(&mut lanes)?;
                for (lane, place) in lanes.into_iter().zip(places) {
                    place.set(Some(lane));
                }
            }
        }
    }

    /// All full vectors, in pairs where possible. If there are none, the cheapest group goes on, while the dearer ones wait for it to join them.
    fn take_ready(&self) -> Vec<Vec<Request>> {
        let width = vectors::width();
        let mut waiting = self.waiting.borrow_mut();
        let mut ready = Vec::new();
        for group in waiting.iter_mut() {
            while group.len() >= width {
                let lanes = (group.len() / width).min(2) * width;
                ready.push(group.drain(..lanes).collect());
            }
        }
        waiting.retain(|group| !group.is_empty());
        let cheapest = (0..waiting.len()).min_by_key(|&group| waiting[group][0].lane.node_steps());
        if let Some(cheapest) = cheapest.filter(|_| ready.is_empty()) {
            ready.push(waiting.swap_remove(cheapest));
        }
        ready
    }

    async fn stepped(&self, lane: Lane) -> Lane {
        let stepped = Rc::new(Cell::new(None));
        self.enqueue(Request {
            lane,
            stepped: stepped.clone(),
        });
        std::future::poll_fn(|_| stepped.take().map_or(Poll::Pending, Poll::Ready)).await
    }

    fn enqueue(&self, request: Request) {
        let mut waiting = self.waiting.borrow_mut();
        match waiting
            .iter_mut()
            .find(|group| group[0].lane.can_share_with(&request.lane))
        {
            Some(group) => group.push(request),
            None => waiting.push(vec![request]),
        }
    }

    /// The nodes and phases of a grid, which all its points share.
    pub(super) fn course(&self, grid: Grid) -> Rc<Course> {
        /// Courses that no point uses are kept for later ones, up to so many nodes in all.
        const MOST_NODES: usize = 100_000;
        let mut courses = self.courses.borrow_mut();
        if let Some(known) = courses.iter().find(|course| course.grid == grid) {
            return known.clone();
        }
        if courses
            .iter()
            .map(|course| course.lumped.nodes.len())
            .sum::<usize>()
            > MOST_NODES
        {
            courses.retain(|course| Rc::strong_count(course) > 1);
        }
        let course = Rc::new(Course::new(self.bar, grid));
        courses.push(course.clone());
        course
    }
}
