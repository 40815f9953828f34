from collections.abc import Collection

from billing.models import Contract


def locked_contract(pk: int) -> Contract:
    """Whatever changes a contract's money takes this lock first."""
    contracts = Contract.objects.select_related("consumer", "offer")
    return contracts.select_for_update(of=["self"], no_key=True).get(pk=pk)


def lock_contracts(ids: Collection[int]) -> None:
    """In the order of their ids, so that two batches cannot wait for each other."""
    contracts = Contract.objects.filter(pk__in=ids).order_by("pk")
    list(contracts.select_for_update(no_key=True).values_list("pk"))
