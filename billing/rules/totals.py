"""The foot of an act: VAT, withheld taxes, set-off, and who pays whom."""

from dataclasses import dataclass
from decimal import Decimal

from billing.rules.money import ZERO


@dataclass(frozen=True, kw_only=True)
class Totals:
    supply_net: Decimal
    supply_vat: Decimal
    purchase_net: Decimal
    purchase_vat: Decimal
    excess_net: Decimal
    excess_vat: Decimal
    income_tax: Decimal
    military_levy: Decimal
    is_set_off: bool

    @property
    def supply_gross(self) -> Decimal:
        return self.supply_net + self.supply_vat

    @property
    def purchase_gross(self) -> Decimal:
        return self.purchase_net + self.purchase_vat

    @property
    def excess_gross(self) -> Decimal:
        return self.excess_net + self.excess_vat

    @property
    def charged(self) -> Decimal:
        return self.supply_gross + self.excess_gross

    @property
    def credited(self) -> Decimal:
        return self.purchase_gross - self.income_tax - self.military_levy

    @property
    def balance(self) -> Decimal:
        """Positive when the consumer owes."""
        return self.charged - self.credited

    @property
    def consumer_debt(self) -> Decimal:
        """Before set-off. At negative prices a sale is a debt of the seller."""
        return max(ZERO, self.charged) + max(ZERO, -self.credited)

    @property
    def supplier_debt(self) -> Decimal:
        return self.consumer_debt - self.balance

    @property
    def set_off(self) -> Decimal:
        return min(self.consumer_debt, self.supplier_debt) if self.is_set_off else ZERO

    @property
    def consumer_pays(self) -> Decimal:
        return self.consumer_debt - self.set_off

    @property
    def supplier_pays(self) -> Decimal:
        return self.supplier_debt - self.set_off
