"""Reg-Down, cleared in ascending price order (Protocols 6.4.9.2.2)."""

from collections import Counter, defaultdict
from collections.abc import Mapping

from sced.ancillary.auction import Auction, Key

_ZERO_MW = 1e-8


def clear_reg_down(auction: Auction, up_awards_mw: Mapping[int, float], caps: Mapping[Key, float]) -> dict[int, float]:
    """The MW awarded to each lot, from the capacity that the other services left."""
    by_price = defaultdict(list)
    for at, lot in enumerate(auction.lots):
        if lot.offer.service == "reg_down":
            by_price[lot.offer.price].append(at)
    stack = _Stack(auction, up_awards_mw, caps)
    for price in sorted(by_price):
        blocks = [at for at in by_price[price] if auction.lots[at].whole]
        variable = [at for at in by_price[price] if not auction.lots[at].whole]
        stack.take_blocks(blocks, beside=variable)
        stack.take_pro_rata(variable)
    for price in sorted(by_price, reverse=True):
        stack.hand_back_surplus([at for at in by_price[price] if not auction.lots[at].whole])
    return dict(stack.awards_mw)


class _Stack:
    """What has been taken so far, what each hour still wants, and what capacity is still free."""

    def __init__(self, auction: Auction, up_awards_mw: Mapping[int, float], caps: Mapping[Key, float]) -> None:
        self._lots, self._caps = auction.lots, caps
        self.awards_mw: dict[int, float] = defaultdict(float)
        self._wanted_mw = [auction.need_mw(hour, "reg_down") for hour in range(len(auction.hours))]
        self._free_mw: list[float] = []
        self._draws_on: dict[int, list[int]] = defaultdict(list)
        for capacity, (members, capacity_mw) in enumerate(auction.shared.items()):
            self._free_mw.append(capacity_mw - sum(up_awards_mw.get(at, 0.0) for at in members))
            for at in members:
                self._draws_on[at].append(capacity)

    def take_blocks(self, blocks: list[int], beside: list[int]) -> None:
        """The largest first, unless variable offers at the same price can meet the need alone."""
        for at in sorted(blocks, key=lambda at: -self._lots[at].offer.mw):
            offer, (hour,) = self._lots[at]
            fits = offer.mw <= min(self._wanted_mw[hour], self._room_mw(at)) + _ZERO_MW
            if fits and self._worth_buying(at) and self._on_offer_mw(beside, hour) < self._wanted_mw[hour] - _ZERO_MW:
                self._award(at, offer.mw)

    def take_pro_rata(self, lots: list[int]) -> None:
        """Raise them all by the same share, until each is full or no hour of it wants more."""
        while rising := [at for at in lots if self._room_mw(at) > _ZERO_MW and self._worth_buying(at)]:
            by_hour, by_capacity = self._sizes_mw(rising)
            share = min(
                *(1 - self.awards_mw[at] / self._lots[at].offer.mw for at in rising),
                *(self._wanted_mw[hour] / mw for hour, mw in by_hour.items() if self._wanted_mw[hour] > _ZERO_MW),
                *(self._free_mw[capacity] / mw for capacity, mw in by_capacity.items()),
            )
            for at in rising:
                self._award(at, share * self._lots[at].offer.mw)

    def hand_back_surplus(self, lots: list[int]) -> None:
        """A dearer offer, taken for another hour, can leave a cheaper one unneeded in all of its own."""
        while falling := [at for at in lots if self._surplus_mw(at) > _ZERO_MW]:
            share = min(
                *(self.awards_mw[at] / self._lots[at].offer.mw for at in falling),
                *(-self._wanted_mw[hour] / mw for hour, mw in self._sizes_mw(falling)[0].items()),
            )
            for at in falling:
                self._award(at, -share * self._lots[at].offer.mw)

    def _worth_buying(self, at: int) -> bool:
        """Whether the hours that want it would pay its price, over all its hours, within their caps."""
        offer, hours = self._lots[at]
        caps = [self._caps[hour, "reg_down"] for hour in hours if self._wanted_mw[hour] > _ZERO_MW]
        return bool(caps) and offer.price * len(hours) <= sum(caps) + 1e-9

    def _room_mw(self, at: int) -> float:
        left_mw = self._lots[at].offer.mw - self.awards_mw[at]
        return min([left_mw, *(self._free_mw[capacity] for capacity in self._draws_on[at])])

    def _surplus_mw(self, at: int) -> float:
        return min(self.awards_mw[at], *(-self._wanted_mw[hour] for hour in self._lots[at].hours))

    def _on_offer_mw(self, lots: list[int], hour: int) -> float:
        """What these can surely give together in the hour. Of a resource's several offers, one counts."""
        most_mw: dict[str, float] = defaultdict(float)
        for at in lots:
            offer, hours = self._lots[at]
            if hour in hours:
                most_mw[offer.resource] = max(most_mw[offer.resource], self._room_mw(at))
        return sum(most_mw.values())

    def _sizes_mw(self, lots: list[int]) -> tuple[Mapping[int, float], Mapping[int, float]]:
        """The MW that these offer in each hour, and from each shared capacity."""
        by_hour: Counter[int] = Counter()
        by_capacity: Counter[int] = Counter()
        for at in lots:
            offer, hours = self._lots[at]
            by_hour.update(dict.fromkeys(hours, offer.mw))
            by_capacity.update(dict.fromkeys(self._draws_on[at], offer.mw))
        return by_hour, by_capacity

    def _award(self, at: int, mw: float) -> None:
        self.awards_mw[at] += mw
        for hour in self._lots[at].hours:
            self._wanted_mw[hour] -= mw
        for capacity in self._draws_on[at]:
            self._free_mw[capacity] -= mw
