from tidalgui.project.storage import save

save_with_summary = save
