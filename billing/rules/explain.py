"""An offer's terms in plain words, topic by topic."""

from collections.abc import Iterator

from billing.rules.case import SiteFacts
from billing.rules.lines import ITEM_TITLES, Item, Line
from billing.rules.messages import Message, _
from billing.rules.rates import RateName
from billing.rules.supply import charges
from billing.rules.terms import (
    DayAheadVolume,
    DayRule,
    Distribution,
    Duration,
    Excess,
    ExitFee,
    Fallback,
    Netting,
    PaymentFrom,
    SupplyPrice,
    Terms,
    When,
)
from billing.rules.usual_rates import plain
from billing.rules.zones import ZONES, Zone

Sentences = Iterator[Message]

_TIMES_COEFFICIENT = (Item.DAY_AHEAD, Item.SHORTAGE, Item.SURPLUS)
_CHARGED_FOR = {
    RateName.TRANSMISSION: _("the transmission of energy"),
    RateName.DISTRIBUTION: _("its distribution"),
    RateName.DISPATCH: _("dispatch control"),
    RateName.SUPPLIER: _("the supplier's services"),
    RateName.MARKET_OPERATOR: _("trading on the market"),
    RateName.MARKET_OPERATOR_FIXED: _("access to the market (monthly)"),
    RateName.METERING_FIXED: _("metering (monthly)"),
    RateName.LEVY: _("the regulator's levy"),
    RateName.LEVY_SHARE: _("the regulator's levy"),
}


def explain(terms: Terms) -> list[tuple[Message, list[Message]]]:
    topics = [
        (_("The price of what you use"), import_price(terms)),
        (_("The price of what you export"), export_price(terms)),
        (_("Paying"), _payment(terms)),
        (_("The monthly act"), _act(terms)),
        (_("Declaring volumes"), _declarations(terms)),
        (_("Paying late"), _sanctions(terms)),
        (_("Term and leaving"), _leaving(terms)),
        (_("Who can join"), _eligibility(terms)),
    ]
    return [(heading, said) for heading, sentences in topics if (said := list(sentences))]


def import_price(terms: Terms) -> Sentences:
    yield {
        SupplyPrice.PURCHASE: _(
            "Each kWh costs the supplier's average purchase price of the month."
        ),
        SupplyPrice.UNIVERSAL: _(
            "Each kWh costs the regulated universal service price, which includes transmission "
            "and distribution."
        ),
        SupplyPrice.HOUSEHOLD: _(
            "Each kWh costs the fixed household price, which includes transmission and "
            "distribution."
        ),
        SupplyPrice.DAY_AHEAD: _(
            "Each kWh costs the day-ahead price of the hour in which you use it."
        ),
        SupplyPrice.MARKET: _(
            "Your declared schedule is bought at each hour's day-ahead price. What you use above "
            "it costs the shortage price; what you leave unused is sold at the surplus price."
        ),
    }[terms.supply_price]
    if terms.prices_by_zone:
        yield from map(_zone, ZONES[terms.zones])
    if terms.needs_schedule and terms.day_ahead_volume is DayAheadVolume.ACTUAL:
        yield _("The day-ahead price applies to what you really used, not to the schedule.")
    if terms.coefficient is None:
        yield _("That is multiplied by a coefficient which your contract states.")
    elif terms.coefficient != 1:
        yield _("That is multiplied by %(number)s.", number=plain(terms.coefficient))
    if terms.margin_percent:
        yield _("The supplier adds %(number)s per cent to it.", number=plain(terms.margin_percent))
    if added := [_CHARGED_FOR[name] for name in charges(terms)]:
        yield _("On top of that you pay for %(list)s.", list=_listed(added))
    for tier in terms.supplier_tiers:
        yield _(
            "If the month before was paid %(days)s or more days late, the supplier's tariff is "
            "%(price)s UAH/kWh.",
            days=tier.days_late,
            price=plain(tier.rate / 1000),
        )
    if fee := plain(terms.service_fee_with_vat / 1000):
        yield _("Plus additional services: %(price)s UAH/kWh, including VAT.", price=fee)
    if terms.distribution is Distribution.DIRECT and not terms.supply_price.holds_networks:
        yield _("You pay for distribution directly to your operator.")
    yield _("VAT is added to the sum.")


def _listed(names: list[Message]) -> Message:
    first, *rest = names
    if not rest:
        return first
    if len(rest) == 1:
        return _("%(first)s and %(last)s", first=first, last=rest[0])
    return _("%(first)s, %(rest)s", first=first, rest=_listed(rest))


def _zone(zone: Zone) -> Message:
    return _(
        "%(zone)s (%(clock)s) costs %(number)s per cent of the household price.",
        zone=ITEM_TITLES[zone.item],
        clock=zone.clock,
        number=10 * zone.tenths,
    )


def _above_capacity(terms: Terms) -> Message:
    if terms.capacity_cap is RateName.HOUSEHOLD:
        return _("Export above your plant's capacity earns at most the fixed household price.")
    return _("Export above your plant's capacity earns at most the universal service price.")


def _earning(terms: Terms) -> Message:
    if terms.purchase_coefficient == 1:
        return _("Each kWh earns the day-ahead price of its hour.")
    return _(
        "Each kWh earns the day-ahead price of its hour, times %(number)s.",
        number=plain(terms.purchase_coefficient),
    )


def export_price(terms: Terms) -> Sentences:
    if not terms.buys_export:
        return
    yield _earning(terms)
    if terms.netting is Netting.HOURLY:
        yield _("Within each hour, only the difference of import and export counts.")
    if terms.cap_above_capacity:
        yield _above_capacity(terms)
    yield _excess(terms)
    yield _(
        "A VAT payer gets VAT on top. "
        "From an individual, income tax and military levy are withheld."
    )
    if terms.set_off:
        yield _("What you earn is set off against what you use.")
    yield _(
        "The supplier pays what it owes by day %(day)s of the next month.", day=terms.payout_day
    )


def _excess(terms: Terms) -> Message:
    return {
        Excess.WHOLE_HOUR: _(
            "For an hour above your export limit, you pay back all that it earned."
        ),
        Excess.EXCESS_ONLY: _("For export above your limit, you pay back what that part earned."),
        Excess.HOUSEHOLD_PRICE: _(
            "In an hour above your export limit, you pay for the part above your plant's capacity "
            "at the day-ahead price, but at most at the household price."
        ),
    }[terms.excess]


def formula(line: Line, terms: Terms, site: SiteFacts) -> Sentences:
    """How one line of an act is worked out."""
    yield _method(line, terms)
    if line.item in _TIMES_COEFFICIENT and terms.coefficient and terms.coefficient != 1:
        yield _("That is multiplied by %(number)s.", number=plain(terms.coefficient))
    if line.item is Item.DAY_AHEAD and site.bought:
        yield _("What was bought on other markets takes the same share off every hour.")
    if line.item in (Item.TRANSMISSION, Item.DISTRIBUTION) and site.storage:
        yield _("Storage pays only for the difference between what it took and gave back.")
    if line.item is Item.EXPORT and site.is_household and site.has_storage:
        yield _("A household with storage earns at most the fixed household price.")
    if line.item is Item.EXCESS and site.export_limit_kw is not None:
        yield _("Your export limit is %(limit)s kW.", limit=plain(site.export_limit_kw))
    if line.wh is not None and terms.buys_export and terms.netting is Netting.HOURLY:
        yield _("Within each hour, only the difference of import and export counts.")
    yield _("The hours are added up exactly, and the sum is rounded once, to the kopeck.")


def _method(line: Line, terms: Terms) -> Message:
    by_item = {
        Item.DAY_AHEAD: _("Each hour's declared volume, times its day-ahead price.")
        if terms.needs_schedule and terms.day_ahead_volume is DayAheadVolume.DECLARED
        else _("Each hour's import, times its day-ahead price."),
        Item.SHORTAGE: _("Each hour's import above the schedule, times its shortage price."),
        Item.SURPLUS: _("Each hour's unused part of the schedule, times its surplus price."),
        Item.MARGIN: _(
            "%(number)s per cent of the lines for energy.", number=plain(terms.margin_percent)
        ),
        Item.LEVY_SHARE: _("The regulator's percentage of the other lines of supply."),
        Item.EXPORT: _earning(terms),
        Item.EXPORT_ABOVE_CAPACITY: _above_capacity(terms),
        Item.EXCESS: _excess(terms),
    }
    if terms.prices_by_zone:
        by_item |= {zone.item: _zone(zone) for zone in ZONES[terms.zones]}
    if line.item in by_item:
        return by_item[line.item]
    if line.wh is None:
        return _("A fixed fee for the month. Its hours share it in proportion to import.")
    return _("The volume, times one price for all its hours.")


def _payment(terms: Terms) -> Sentences:
    for advance in terms.advances:
        facts = {"number": plain(advance.percent), "day": _day(advance)}
        said = _("%(number)s per cent of the expected cost is due %(day)s.", **facts)
        yield (
            _("Plan %(plan)s: %(text)s", plan=advance.plan, text=said)
            if len(terms.plans) > 1
            else said
        )
    if terms.advances and terms.may_pay_after:
        yield _("Or you can pay after the month, with no advances.")
    if terms.payment_from is PaymentFrom.RECEIPT:
        yield _(
            "Working days to pay the final invoice, from receipt: %(days)s.",
            days=terms.payment_working_days,
        )
    elif terms.payment_from is PaymentFrom.FIXED_DAY:
        yield _("You pay for a month by day %(day)s of the next.", day=terms.payment_day)
    else:
        yield _(
            "Working days to pay the final invoice, from the month's end: %(days)s.",
            days=terms.payment_working_days,
        )
    yield _("An overpayment carries forward, or is refunded if you ask.")


def _act(terms: Terms) -> Sentences:
    yield _("It is issued by day %(day)s of the next month.", day=terms.act_day)
    if terms.approval_day:
        yield _("You sign it or object by day %(day)s.", day=terms.approval_day)
    else:
        yield _("Working days to sign it or object: %(days)s.", days=terms.response_working_days)
    if terms.deemed_approval:
        yield _("If you do neither, it is deemed approved.")


def _declarations(terms: Terms) -> Sentences:
    if terms.declare_by:
        yield _("You declare each month's volume %(day)s.", day=_day(terms.declare_by))
    if terms.change_by:
        yield _(
            "You can still raise it %(day)s; a rise counts once paid.", day=_day(terms.change_by)
        )
    if terms.advances:
        yield {
            Fallback.LAST_MONTH: _("With no declaration, your latest month stands in."),
            Fallback.LAST_YEAR: _("With no declaration, the same month of last year stands in."),
        }[terms.volume_fallback]
    if terms.needs_schedule:
        yield _("Each day's hourly schedule is due by 12:00 two days ahead.")
    if terms.deviation_allowed_percent is not None:
        yield _(
            "A deviation beyond %(number)s per cent of the declared volume may be fined "
            "at its value.",
            number=plain(terms.deviation_allowed_percent),
        )


def _sanctions(terms: Terms) -> Sentences:
    if terms.penalty_key_rates:
        yield _(
            "The penalty for each day is the National Bank's key rate times %(number)s.",
            number=plain(terms.penalty_key_rates),
        )
    if terms.penalty_key_rates and terms.households_only:
        yield _("A household's penalty is at most 0.01 per cent a day.")
    if terms.interest_percent:
        yield _("The debt bears %(number)s per cent a year.", number=plain(terms.interest_percent))
    if terms.inflation:
        yield _("The debt is indexed for inflation.")


def _leaving(terms: Terms) -> Sentences:
    yield {
        Duration.YEAR: _("The contract runs to 31 December, and then renews for a year."),
        Duration.MONTH: _("The contract runs for a month, and then renews for another."),
    }[terms.duration]
    if terms.renewal_notice_days:
        yield _("Days of notice not to renew: %(days)s.", days=terms.renewal_notice_days)
    yield {
        ExitFee.NONE: _("Leaving early is free."),
        ExitFee.BEFORE_TERM_ENDS: _(
            "Leaving before the term ends, or without that notice, costs one month's supply."
        ),
        ExitFee.SHORT_NOTICE: _(
            "Leaving costs one month's supply if notice comes under %(days)s days before the "
            "month ends.",
            days=terms.exit_notice_days,
        ),
    }[terms.exit_fee]
    if terms.exit_fee is not ExitFee.NONE:
        yield _("Households and consumers of up to 50 kW never pay that fee.")
    if terms.no_switch_in_debt:
        yield _("You cannot change supplier while you have an overdue debt.")
    if terms.void_if_unpaid:
        yield _("The contract is void if its first invoice is not paid before supply starts.")


def _eligibility(terms: Terms) -> Sentences:
    if terms.max_connected_kw:
        yield _(
            "The offer is for sites of up to %(limit)s kW.", limit=plain(terms.max_connected_kw)
        )
    if limit := terms.max_monthly_kwh:
        yield _("The offer is for up to %(limit)s kWh a month on average.", limit=plain(limit))
    if terms.takes_only_hourly_sites:
        yield _("The offer needs an hourly meter.")
    if terms.businesses_only:
        yield _("The offer is not for households.")
    if terms.households_only:
        yield _("The offer is only for households.")
    if terms.needs_no_debt:
        yield _("The offer is only for consumers with no overdue debt.")


def _day(rule: DayRule) -> Message:
    number = rule.number
    if rule == DayRule(when=When.DAYS_BEFORE_END, number=0):
        return _("until the month ends")
    return {
        When.MONTH_OF_YEAR_BEFORE: _("by 01.%(month)s of the year before", month=f"{number:02}"),
        When.DAY_OF_MONTH_BEFORE: _("by day %(day)s of the month before", day=number),
        When.WORKING_DAYS_BEFORE_START: _("%(days)s working days before the month", days=number),
        When.DAY_OF_MONTH: _("by day %(day)s of the month itself", day=number),
        When.WORKING_DAYS_BEFORE_END: _("%(days)s working days before the month ends", days=number),
        When.DAYS_BEFORE_END: _("%(days)s days before the month ends", days=number),
    }[rule.when]
