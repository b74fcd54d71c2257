//! A list whose first items need no allocation, so that making a context current needs none.

const INLINE: usize = 4;

pub(super) struct SmallStack<T> {
    len: usize,
    first: [Option<T>; INLINE],
    /// Freed whenever it becomes empty, because a thread's stack is never dropped.
    rest: Vec<Option<T>>,
}

impl<T> SmallStack<T> {
    pub(super) const fn new() -> Self {
        Self { len: 0, first: [const { None }; INLINE], rest: Vec::new() }
    }

    fn slot(&mut self, index: usize) -> Option<&mut Option<T>> {
        match index.checked_sub(INLINE) {
            None => self.first.get_mut(index),
            Some(index) => self.rest.get_mut(index),
        }
    }

    #[inline]
    pub(super) fn push(&mut self, item: T) {
        match self.first.get_mut(self.len) {
            Some(slot) => *slot = Some(item),
            None => self.rest.push(Some(item)),
        }
        self.len += 1;
    }

    /// Removes an item, and moves the newer ones down.
    #[inline]
    pub(super) fn remove(&mut self, index: usize) -> Option<T> {
        if index + 1 < self.len || !self.rest.is_empty() {
            return self.remove_and_shift(index);
        }
        self.len = self.len.min(index);
        self.first.get_mut(index)?.take()
    }

    #[cold]
    fn remove_and_shift(&mut self, index: usize) -> Option<T> {
        let item = self.slot(index)?.take()?;
        for newer in index + 1..self.len {
            *self.slot(newer - 1)? = self.slot(newer)?.take();
        }
        self.len -= 1;
        if self.rest.pop().is_some() && self.rest.is_empty() {
            self.rest = Vec::new();
        }
        Some(item)
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }

    pub(super) fn get(&self, index: usize) -> Option<&T> {
        match index.checked_sub(INLINE) {
            None => self.first.get(index)?.as_ref(),
            Some(index) => self.rest.get(index)?.as_ref(),
        }
    }

    pub(super) fn get_mut(&mut self, index: usize) -> Option<&mut T> {
        self.slot(index)?.as_mut()
    }

    /// Returns the newest item that matches, with its index.
    pub(super) fn find(&self, matches: impl Fn(&T) -> bool) -> Option<(usize, &T)> {
        (0..self.len)
            .rev()
            .find_map(|index| Some((index, self.get(index).filter(|it| matches(it))?)))
    }
}
