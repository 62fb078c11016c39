//! A stable sort that deals items into buckets by the leading bits of their keys.
//!
//! The radix sorts that crates offer take a byte at a time. The keys here are floats that share their first bytes and
//! differ in all the rest, so it pays to deal by the range that they really span: two rounds then sort a million.

const BUCKET_BITS: u32 = 11;
/// So few are quicker sorted by comparing them.
const FEW: usize = 32;

pub fn sorted_by_bits<T: Copy + Default>(
    items: impl ExactSizeIterator<Item = T> + Clone,
    key: impl Fn(&T) -> u64,
) -> Vec<T> {
    let mut sorted = vec![T::default(); items.len()];
    let ends = deal(items, &mut sorted, &key);
    sort_buckets(&mut sorted, &ends, &mut Vec::new(), &key);
    sorted
}

fn sort_buckets<T: Copy>(items: &mut [T], ends: &[usize], spare: &mut Vec<T>, key: &impl Fn(&T) -> u64) {
    let mut start = 0;
    for &end in ends {
        let bucket = &mut items[start..end];
        start = end;
        if bucket.len() <= FEW {
            bucket.sort_by_key(key);
        } else if !bucket.is_sorted_by_key(key) {
            spare.clear();
            spare.extend_from_slice(bucket);
            let ends = deal(spare.iter().copied(), bucket, key);
            sort_buckets(bucket, &ends, spare, key);
        }
    }
}

/// Gives where each bucket ends in `dealt`. The least and the greatest key never share one, unless they are equal.
fn deal<T>(items: impl Iterator<Item = T> + Clone, dealt: &mut [T], key: &impl Fn(&T) -> u64) -> Vec<usize> {
    let keys = items.clone().map(|item| key(&item));
    let [least, greatest] =
        keys.clone().fold([u64::MAX, 0], |[least, greatest], key| [key.min(least), key.max(greatest)]);
    let span_bits = u64::BITS - greatest.saturating_sub(least).leading_zeros();
    let bucket_bits = BUCKET_BITS.min(dealt.len().max(2).ilog2());
    let bucket = |key: u64| ((key - least) >> span_bits.saturating_sub(bucket_bits)) as usize;
    let mut next = vec![0; 1 << bucket_bits];
    keys.for_each(|key| next[bucket(key)] += 1);
    let mut start = 0;
    for next in &mut next {
        start += std::mem::replace(next, start);
    }
    for item in items {
        let next = &mut next[bucket(key(&item))];
        dealt[*next] = item;
        *next += 1;
    }
    next
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    proptest! {
        #![proptest_config(seeded(100))]

        #[test]
        fn it_agrees_with_the_standard_stable_sort(keys in prop::collection::vec((any::<u64>(), 0..64_u32), 0..600)) {
            let mut items: Vec<(usize, u64)> = keys.into_iter().map(|(bits, lost)| bits >> lost >> lost).enumerate().collect();
            let sorted = sorted_by_bits(items.iter().copied(), |item| item.1);
            items.sort_by_key(|item| item.1);
            prop_assert_eq!(sorted, items);
        }
    }
}
