"""What every section of atlas.yml shares."""

from pydantic import BaseModel, ConfigDict


class SettingsSection(BaseModel):
    """Frozen, and strict about names so that a mistyped setting is never ignored."""

    model_config = ConfigDict(frozen=True, extra="forbid")
