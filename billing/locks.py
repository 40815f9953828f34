from billing.models import Contract


def locked_contract(pk: int) -> Contract:
    """Whatever changes a contract's money takes this lock first."""
    contracts = Contract.objects.select_related("consumer", "offer")
    return contracts.select_for_update(of=["self"], no_key=True).get(pk=pk)
