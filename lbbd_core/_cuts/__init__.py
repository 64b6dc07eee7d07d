"""The cut generators and strengtheners that fit any problem."""
