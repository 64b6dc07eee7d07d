"""What a user can say about how an instance is read."""

from __future__ import annotations

from collections.abc import Callable
from decimal import Decimal
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, field_validator

from lbbd_cdcplp.formats import values
from lbbd_cdcplp.formats.values import UNLIMITED, Unlimited
from lbbd_cdcplp.formats.what_if import StatedRules
from lbbd_cdcplp.instance import Vehicle

Amount = Annotated[Decimal, BeforeValidator(values.amount)]
Format = Literal["auto", "native", "dzn", "tables", "barcelo", "holmberg", "orlib", "avella-boccia"]

VEHICLE_FIELDS: dict[str, Callable[[object], Any]] = {
    "cost": values.amount,
    "range": values.truck_range,
    "max_per_site": values.fleet_limit,
    "cost_per_distance": values.amount,
}


class VehicleOptions(BaseModel):
    """What a file or the options say of the truck. ``None`` is silence."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    cost: Amount | None = None
    range: Annotated[Decimal | Unlimited, BeforeValidator(values.truck_range)] | None = None
    max_per_site: Annotated[int | Unlimited, BeforeValidator(values.fleet_limit)] | None = None
    cost_per_distance: Amount | None = None

    def over(self, other: VehicleOptions) -> VehicleOptions:
        """These values, and the other's where these are silent."""
        return other.model_copy(update={key: value for key, value in self if value is not None})

    def vehicle(self) -> Vehicle:
        if self.cost is None or self.range is None:
            key = "cost" if self.cost is None else "range"
            hint = f" ({UNLIMITED!r} if it has none)" if key == "range" else ""
            raise ValueError(
                f"the vehicle's {key} is missing; give it here or as options.vehicle.{key}{hint}"
            )
        return Vehicle(
            self.cost,
            self.range if isinstance(self.range, Decimal) else None,
            self.max_per_site if isinstance(self.max_per_site, int) else None,
        )


class ReadOptions(StatedRules):
    """The rules add to those of the file."""

    format: Format = "auto"
    """``auto`` goes by the name of the file. The classic formats must be named."""
    vehicle: VehicleOptions = VehicleOptions()
    """Each value that is given replaces or supplies the file's."""
    encoding: str | None = None
    """The code page of YAML, JSON or CSV files that are not Unicode, such as ``cp1251``."""
    decimal_mark: Literal["auto", "point", "comma"] = "auto"
    """Settles what ``1.234`` and ``1,234`` mean in tables."""
    decimal_places: int = Field(default=3, ge=0, le=12)
    """Distances and costs that come from coordinates are rounded to this many."""

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            "a".encode(name or "utf-8")
        except (LookupError, ValueError):
            raise ValueError(f"unknown encoding {name!r}; examples are cp1250 and cp932") from None
        return name
