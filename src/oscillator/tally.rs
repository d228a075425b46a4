//! Running measures of a motion.

/// Integrals over time of the squared displacement and transmitted force.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Squares {
    pub displacement: f64,
    pub transmitted: f64,
}

impl Squares {
    /// Adds a point of the motion with its quadrature weight.
    #[inline]
    pub fn weigh(&mut self, weight: f64, displacement: f64, transmitted: f64) {
        self.displacement += weight * displacement * displacement;
        self.transmitted += weight * transmitted * transmitted;
    }

    #[inline]
    pub fn add(&mut self, other: Self) {
        self.displacement += other.displacement;
        self.transmitted += other.transmitted;
    }
}

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Tally {
    pub time: f64,
    pub stuck_time: f64,
    pub stops: usize,
    pub peak_displacement: f64,
    pub peak_velocity: f64,
    pub squares: Squares,
    pub was_stuck: bool,
}

impl Tally {
    /// Books a stretch of time in one state.
    pub fn pass(&mut self, duration: f64, stuck: bool) {
        if duration > 0.0 {
            self.time += duration;
            self.stuck_time += if stuck { duration } else { 0.0 };
            self.stops += usize::from(self.was_stuck && !stuck);
            self.was_stuck = stuck;
        }
    }

    pub fn reach(&mut self, displacement: f64, velocity: f64) {
        self.peak_displacement = self.peak_displacement.max(displacement.abs());
        self.peak_velocity = self.peak_velocity.max(velocity.abs());
    }
}
