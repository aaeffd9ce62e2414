"""Everything that an operator can set, each also as a STANDOFF_* variable."""

from typing import Annotated, Any, Literal, Self

import platformdirs
from pydantic import (
    BeforeValidator,
    Field,
    PositiveFloat,
    PositiveInt,
    SecretStr,
    ValidationError,
)
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from standoff.errors import InvalidInput, from_validation
from standoff.limits import cores

MIB = 1 << 20


def _split_names(value: Any) -> Any:
    return value.lower().replace(",", " ").split() if isinstance(value, str) else value


def _bare_key(value: Any) -> Any:
    """A key read from a file often ends with a line break, which no header could carry."""
    if isinstance(value, str) and not (value := value.strip()):
        raise ValueError("is blank")
    return value


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="STANDOFF_", env_ignore_empty=True, frozen=True)

    host: str = "127.0.0.1"
    port: int = Field(default=8000, ge=0, le=65535)
    uds: str | None = Field(default=None, min_length=1)
    workers: PositiveInt = 1
    store: str = Field(default_factory=lambda: platformdirs.user_data_dir("standoff"), repr=False)
    api_key: Annotated[SecretStr | None, BeforeValidator(_bare_key)] = None
    allowed_hosts: Annotated[tuple[str, ...], NoDecode, BeforeValidator(_split_names)] = ()
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    # For each worker.
    cache_bytes: PositiveInt = 512 * MIB
    threads: PositiveInt = Field(default_factory=cores)
    max_long_jobs: PositiveInt = 2
    max_queue: int = Field(default=64, ge=0)
    max_wait: PositiveFloat = 10.0

    # For each request.
    max_body_bytes: PositiveInt = 128 * MIB
    max_body_seconds: PositiveFloat = 120.0
    max_values: PositiveInt = 5_000_000
    # Deeper shapes would near Python's own limit on recursion.
    max_nesting: int = Field(default=32, ge=1, le=64)
    max_terms: PositiveInt = 50_000
    max_vertices: PositiveInt = 4_000_000
    max_dimension: PositiveInt = 2_000
    max_batch: PositiveInt = 100_000
    max_query_bytes: PositiveInt = 1024 * MIB
    max_prepared_bytes: PositiveInt = 3072 * MIB
    max_work: PositiveInt = 600_000_000

    max_store_bytes: PositiveInt = 8192 * MIB

    @property
    def uses_tcp(self) -> bool:
        """Beside a Unix socket only if asked, since any local user may connect to a port."""
        return self.uds is None or not self.model_fields_set.isdisjoint({"host", "port"})

    @classmethod
    def read(cls, **flags: Any) -> Self:
        """From the environment, under the command-line flags that were given."""
        given = {name: value for name, value in flags.items() if value is not None}
        try:
            return cls(**given)
        except ValidationError as error:
            fault = from_validation(error).detail[0]
            name = fault["loc"][0]
            source = f"--{name}" if name in given else f"STANDOFF_{name.upper()}"
            raise InvalidInput(fault["msg"], [source]) from None
