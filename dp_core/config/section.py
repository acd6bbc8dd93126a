"""What every table of maxrev.toml shares."""

from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationInfo


def not_a_percentage(highest: float) -> AfterValidator:
    """For a share that may exceed 1, so that its range alone would let 15 pass for 15%."""

    def check(share: float, info: ValidationInfo) -> float:
        if share > highest and not (info.context or {}).get("stored"):
            raise ValueError(f"shares are fractions, so write {share / 100:g} for {share:g}%")
        return share

    return AfterValidator(check)


Share = Annotated[float, Field(ge=0, lt=1)]
Positive = Annotated[float, Field(gt=0)]
LargeShare = Annotated[Positive, not_a_percentage(2)]
Days = Annotated[int, Field(ge=1)]


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)
