"""Every `type` of model and of product."""

from aad_cli._jobs import kinds
from aad_cli._jobs.spec import ModelSpec, Spec
from aad_cli._modules import modules_of

_SUBJECTS = modules_of(kinds)
MODELS: dict[str, type[ModelSpec]] = {
    name: spec for subject in _SUBJECTS for name, spec in subject.MODELS.items()
}
PRODUCTS: dict[str, type[Spec]] = {
    name: spec for subject in _SUBJECTS for name, spec in subject.PRODUCTS.items()
}
