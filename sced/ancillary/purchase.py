"""A SASM's purchase of some of its services, as a program (Protocols 6.4.9.2.2)."""

from collections import defaultdict
from collections.abc import Collection, Mapping

from sced.ancillary.auction import UP_SERVICES, Auction, Key
from sced.ancillary.linear_program import LinearProgram, Terms
from sced.ancillary.price_cap import HIGH, LOW, MIDDLE, band_caps, band_widths
from sced.model.rules import Rules


class Purchase:
    """Column `at` is the share taken of lot `at`.

    Given `awards_mw`, the blocks and the other services' lots are fixed there, which leaves the program that prices.
    """

    def __init__(
        self, auction: Auction, services: Collection[str], rules: Rules, awards_mw: Mapping[int, float] | None = None
    ) -> None:
        self._auction, self._rules, self.program = auction, rules, LinearProgram()
        self._open: set[int] = set()
        for at, lot in enumerate(auction.lots):
            if lot.offer.service in services and (awards_mw is None or not lot.whole):
                self._open.add(self.program.column(high=1.0))
            else:
                share = (awards_mw or {}).get(at, 0.0) / lot.offer.mw
                self.program.column(share, share)
        self._needs = [key for key in sorted(auction.requirements) if key[1] in services and auction.need_mw(*key)]
        self._short = {(key, band): self.program.column() for key in self._needs for band in (HIGH, MIDDLE, LOW)}
        self._serving: dict[Key, list[int]] = defaultdict(list)
        for at, lot in enumerate(auction.lots):
            for hour in lot.hours:
                self._serving[hour, lot.offer.service].append(at)
        self._requirements = [self._meet_or_go_short(key) for key in self._needs]
        self._award_each_mw_once()
        self._pass_over_blocks_beyond_the_need()
        self._limit_the_cheaper_bands()

    def _mw(self, lots: Collection[int]) -> dict[int, float]:
        return {at: self._auction.lots[at].offer.mw for at in lots}

    def _meet_or_go_short(self, key: Key) -> int:
        short_mw = {self._short[key, band]: 1.0 for band in (HIGH, MIDDLE, LOW)}
        return self.program.at_least(self._mw(self._serving[key]) | short_mw, self._auction.need_mw(*key))

    def _award_each_mw_once(self) -> None:
        for members, capacity_mw in self._auction.shared.items():
            if not self._open.isdisjoint(members):
                self.program.at_most(self._mw(members), capacity_mw)

    def _pass_over_blocks_beyond_the_need(self) -> None:
        for key, lots in self._serving.items():
            if blocks := [at for at in lots if at in self._open and self._auction.lots[at].whole]:
                self.program.at_most(self._mw(blocks), self._auction.need_mw(*key))

    def _limit_the_cheaper_bands(self) -> None:
        for hour in range(len(self._auction.hours)):
            keys = [(hour, service) for service in UP_SERVICES if (hour, service) in self._needs]
            for band, share in zip((HIGH, MIDDLE), band_widths(self._rules), strict=True):
                short_mw = {self._short[key, band]: 1.0 for key in keys}
                self.program.at_most(short_mw, share * self._auction.total_up_mw(hour))

    def _offer_cost(self, services: Collection[str]) -> dict[int, float]:
        lots = {at: lot for at, lot in enumerate(self._auction.lots) if lot.offer.service in services}
        return {at: lot.offer.price * lot.offer.mw * len(lot.hours) for at, lot in lots.items()}

    def up_cost(self) -> Terms:
        """Offers for Reg-Up, RRS and Non-Spin, and their shortage along the demand curve, $."""
        return self._offer_cost(UP_SERVICES) | {
            column: band_caps(self._auction.requirements[key].day_ahead_price, self._rules)[band]
            for (key, band), column in self._short.items()
            if key[1] in UP_SERVICES
        }

    def reg_down_cost(self, caps: Mapping[Key, float]) -> Terms:
        """Offers for Reg-Down, and its shortage at the cap, $."""
        shortage = {column: caps[key] for (key, _), column in self._short.items() if key[1] == "reg_down"}
        return self._offer_cost(["reg_down"]) | shortage

    def shortage_mw(self) -> dict[int, float]:
        return dict.fromkeys(self._short.values(), 1.0)

    def up_awards_mw(self) -> dict[int, float]:
        return {
            at: self.program.values[at] * lot.offer.mw
            for at, lot in enumerate(self._auction.lots)
            if lot.offer.service in UP_SERVICES
        }

    def shadow_prices(self, cost: Terms) -> dict[Key, float]:
        if not self._needs:
            return {}
        return dict(zip(self._needs, self.program.most_even_duals(cost, self._requirements), strict=True))
