"""Devices, their uploads, and the analysis of each."""

import sqlalchemy as sa
from alembic import op

revision = "1"
down_revision = None


def upgrade() -> None:
    number = sa.BigInteger().with_variant(sa.Integer, "sqlite")
    op.create_table(
        "devices",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("name", sa.Text, nullable=False, unique=True),
        sa.Column("participant", sa.Text, nullable=False),
        sa.Column("token_hash", sa.Text, nullable=False, unique=True),
        sa.Column("revoked", sa.Boolean, nullable=False),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "uploads",
        sa.Column("id", number, primary_key=True),
        sa.Column(
            "device_id", sa.Integer, sa.ForeignKey("devices.id", ondelete="CASCADE"), nullable=False
        ),
        sa.Column("key", sa.Text, nullable=False),
        sa.Column("digest", sa.Text, nullable=False),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("recording", sa.Text, nullable=False),
        sa.Column("time_s", sa.Double, nullable=False),
        sa.Column("received_s", sa.Double, nullable=False),
        sa.Column("offset_s", sa.Double),
        sa.Column("details", sa.JSON, nullable=False),
        sa.Column("samples", sa.LargeBinary),
        sa.UniqueConstraint("device_id", "key"),
        sqlite_autoincrement=True,
    )
    op.create_index("uploads_by_recording", "uploads", ["device_id", "kind", "recording", "time_s"])
    op.create_index("uploads_by_arrival", "uploads", ["device_id", "kind", "received_s"])
    op.create_table(
        "analyses",
        sa.Column(
            "upload_id", number, sa.ForeignKey("uploads.id", ondelete="CASCADE"), primary_key=True
        ),
        sa.Column("due_s", sa.Double),
        sa.Column("result", sa.JSON),
    )
    op.create_index("analyses_by_due", "analyses", ["due_s"])
